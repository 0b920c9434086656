// One CommonJS file with every library inside: the package has no dependencies, and Node starts it
// without its ES module loader.
export default {
  entry: ['src/main.ts'],
  format: 'cjs',
  target: 'node20',
  fixedExtension: true,
  dts: false,
  deps: { onlyBundle: false },
  outputOptions: { codeSplitting: false },
  logLevel: 'warn',
};
