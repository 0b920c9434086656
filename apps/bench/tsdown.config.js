export default {
  entry: ['src/main.ts', 'src/embedding-probe.ts'],
  format: 'esm',
  target: 'node20',
  fixedExtension: true,
  dts: false,
  logLevel: 'warn',
};
