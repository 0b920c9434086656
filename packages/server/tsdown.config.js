import { library } from '../../tsdown.base.js';

// Jest cannot run an `import()` in CommonJS, and the HTTP package is loaded by one.
export default library(['src/index.ts', 'src/internal.ts'], {
  outputOptions: { dynamicImportInCjs: false },
});
