// The API's declarations, with those of every library inside. They take far longer than the code.
import { writeFileSync } from 'node:fs';
import { fromSources } from './tsdown.config.js';

const write = (name, text) => writeFileSync(new URL(`dist/${name}`, import.meta.url), text);

function declarations(name, source, options) {
  return {
    ...fromSources,
    entry: { [name]: source },
    format: 'esm',
    dts: { emitDtsOnly: true },
    hooks: {
      'build:done'({ chunks }) {
        const { code } = chunks.find(({ fileName }) => fileName === `${name}.d.mts`);
        // One set of declarations for both formats, as there is one copy of the code.
        write(`${name}.d.cts`, code);
        write(`${name}.d.mts`, `export * from './${name}.cjs';\n`);
      },
    },
    ...options,
  };
}

/** A subpath states its types outright, which is quick, and takes the server's from the main entry. */
const subpath = {
  dts: { emitDtsOnly: true, oxc: true },
  deps: { neverBundle: ['@tiny-redis/server'] },
  outputOptions: { paths: { '@tiny-redis/server': './index.cjs' } },
};

export default [
  declarations('ioredis', 'src/testing/ioredis.ts', subpath),
  declarations('jest', 'src/testing/preset.ts', subpath),
  declarations('vitest', 'src/testing/preset.ts', subpath),
  declarations('index', 'src/index.ts'),
];
