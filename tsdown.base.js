import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The declarations of the two formats differ only in the names of their files. */
function copyTypesForCommonJs({ chunks, options }) {
  for (const { fileName, code } of chunks.filter(({ fileName }) => fileName.endsWith('.d.mts'))) {
    const path = join(options.outDir, fileName.replace(/mts$/, 'cts'));
    writeFileSync(path, code.replace(/(["']\.\/[^"']+)\.mjs(["'])/g, '$1.cjs$2'));
  }
}

/**
 * CommonJS that a user bundles into an ES module has no `require` there, so Node's own modules are
 * taken from `process`. Node has had that way since 20.16.
 */
export const builtinsWithoutRequire = {
  name: 'builtins-without-require',
  renderChunk: (code) =>
    code.replace(
      /(?<![\w$.])require\(("node:[\w/]+"|"url")\)/g,
      '(process.getBuiltinModule?.($1) ?? $&)',
    ),
};

/** The build that every library shares: ESM and CommonJS, each with its types. */
export function library(entry = ['src/index.ts'], options = {}) {
  const shared = { entry, target: 'node20', fixedExtension: true, shims: true, logLevel: 'warn' };
  return [
    { ...shared, format: 'esm', dts: true, hooks: { 'build:done': copyTypesForCommonJs } },
    { ...shared, format: 'cjs', dts: false, plugins: [builtinsWithoutRequire] },
  ].map((config) => ({ ...config, ...options }));
}
