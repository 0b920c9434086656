// Bundles the libraries from their sources, as CommonJS: the package has no dependencies, and Node
// starts the binaries without its ES module loader. The binary and the API each load `server.cjs`.
import { fileURLToPath } from 'node:url';
import { generatePage } from '../../packages/http/scripts/generate-page.js';
import { generateModule } from '../../packages/lua/scripts/generate-module.js';
import { builtinsWithoutRequire } from '../../tsdown.base.js';
import { deferModules } from './scripts/defer-modules.js';

export const fromSources = {
  cwd: import.meta.dirname,
  // Its `paths` lead to the sources.
  tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)),
  target: 'node20',
  fixedExtension: true,
  // The types are built separately into the same folder.
  clean: false,
  logLevel: 'warn',
};

/** `import` gets the CommonJS code too, so a program that uses both loads one copy. */
const moduleEntry = {
  name: 'module-entry',
  generateBundle(_options, bundle) {
    const { name, fileName, exports } = Object.values(bundle).find(({ isEntry }) => isEntry);
    const source = `export { ${exports.join(', ')} } from './${fileName}';\n`;
    this.emitFile({ type: 'asset', fileName: `${name}.mjs`, source });
  },
};

/** The same for Jest's preset, which is a function that carries its exports. */
const jestModuleEntry = {
  name: 'jest-module-entry',
  generateBundle() {
    const source = `import setUp from './jest.cjs';
await setUp();
export const { redis, resetBetweenTests } = setUp;
`;
    this.emitFile({ type: 'asset', fileName: 'jest.mjs', source });
  },
};

/** The code is read as Latin-1, which is many times faster than decoding UTF-8. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_options, bundle) {
    const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(bundle).filter(({ type }) => type === 'chunk')) {
      chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escape);
    }
  },
};

// Code from npm fails the build until it is listed here. Put its notice in the package then.
const bundle = { ...fromSources, format: 'cjs', dts: false, deps: { onlyBundle: [] } };
const loader = { ...bundle, deps: { ...bundle.deps, neverBundle: ['./server.cjs'] } };
const testing = {
  ...bundle,
  deps: { ...bundle.deps, neverBundle: ['./index.cjs', '@jest/globals', 'vitest'] },
};

export default [
  {
    ...bundle,
    entry: { server: 'src/bundle.ts' },
    hooks: {
      'build:prepare': () => [generateModule, generatePage].forEach((generate) => generate()),
    },
    plugins: [deferModules, builtinsWithoutRequire, asciiOnly],
    // jsdom, in which many tests run, has neither as a global.
    inputOptions: {
      transform: {
        inject: {
          TextDecoder: ['node:util', 'TextDecoder'],
          TextEncoder: ['node:util', 'TextEncoder'],
        },
      },
    },
    outputOptions: {
      // By this line, `code-cache.ts` knows the file.
      postBanner: '// tiny-redis-server',
      strict: true,
      codeSplitting: false,
      dynamicImportInCjs: false,
      comments: { jsdoc: false },
    },
  },
  { ...bundle, entry: ['src/cli.ts'], outputOptions: { codeSplitting: false } },
  { ...loader, entry: { index: 'src/library.ts' }, plugins: [moduleEntry, builtinsWithoutRequire] },
  { ...loader, entry: ['src/run-thread.ts'] },
  { ...loader, entry: ['src/launch.ts'] },
  { ...testing, entry: ['src/testing/worker.ts'] },
  { ...testing, entry: ['src/testing/ioredis.ts'], plugins: [moduleEntry] },
  { ...testing, entry: ['src/testing/jest.ts'], plugins: [jestModuleEntry] },
  { ...testing, entry: ['src/testing/vitest.ts'], format: 'esm' },
  // Vitest cannot be required, so this only reaches the server that its setup file has started.
  { ...testing, entry: { vitest: 'src/testing/preset.ts' } },
];
