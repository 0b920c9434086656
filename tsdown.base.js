/** The build that every library shares: ESM and CommonJS, each with its types. */
export function library(entry = ['src/index.ts'], options = {}) {
  return {
    entry,
    format: ['esm', 'cjs'],
    target: 'node20',
    fixedExtension: true,
    dts: true,
    shims: true,
    logLevel: 'warn',
    ...options,
  };
}
