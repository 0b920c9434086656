// The API's declarations, with those of every library inside. They take far longer than the code.
import { writeFileSync } from 'node:fs';
import { fromSources } from './tsdown.config.js';

export default {
  ...fromSources,
  entry: ['src/index.ts'],
  format: 'esm',
  dts: { emitDtsOnly: true },
  hooks: {
    'build:done'({ chunks }) {
      const { code } = chunks.find(({ fileName }) => fileName === 'index.d.mts');
      // One set of declarations for both formats, as there is one copy of the code.
      const write = (name, text) => writeFileSync(new URL(`dist/${name}`, import.meta.url), text);
      write('index.d.cts', code);
      write('index.d.mts', "export * from './index.cjs';\n");
    },
  },
};
