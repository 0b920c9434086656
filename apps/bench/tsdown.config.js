export default {
  entry: ['src/main.ts'],
  format: 'esm',
  target: 'node20',
  fixedExtension: true,
  dts: false,
  logLevel: 'warn',
};
