export default {
  entry: {
    main: 'src/main.ts',
    'update-docs': 'src/update-docs.ts',
    'embedding-probe': 'src/embedding-probe.ts',
    'test-file-probe': 'src/test-file-probe.ts',
    'library-probe': 'src/libraries/library-probe.ts',
  },
  format: 'esm',
  target: 'node20',
  fixedExtension: true,
  dts: false,
  logLevel: 'warn',
};
