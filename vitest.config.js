import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { generatePage } from './packages/http/scripts/generate-page.js';

// Tests import the sources, which import this.
generatePage();

const root = new URL('.', import.meta.url);
const packages = fileURLToPath(new URL('packages', root));

/** What changes a module or a global for whatever else runs in the worker, or weighs its heap. */
const TAMPERS = /\bvi\.(?!waitFor|fn\b)|pretendWindows|findEngine/;

/** These take too long for `npm test`. `.ci/run` sets `LONG_TESTS` to run them. */
const leftOut = ['**/node_modules/**', ...(process.env.LONG_TESTS ? [] : ['**/*.long.test.ts'])];

// Loading the server takes longer than most files' tests, and it keeps no state at module level. So
// the files that leave their worker as they found it share one.
const sharing = ['packages/server/src/', 'packages/server/test/']
  .flatMap((folder) =>
    readdirSync(new URL(folder, root), { recursive: true }).map(
      (file) => folder + file.replaceAll('\\', '/'),
    ),
  )
  .filter((file) => file.endsWith('.test.ts'))
  .filter((file) => !TAMPERS.test(readFileSync(new URL(file, root), 'utf8')));

export default defineConfig({
  resolve: {
    // Tests import sibling packages from source. Those that need the build start a process.
    alias: [
      { find: /^@tiny-redis\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@tiny-redis\/([\w-]+)\/([\w-]+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    setupFiles: ['test/seed.ts'],
    maxWorkers: 3,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: { name: 'server', include: sharing, exclude: leftOut, isolate: false },
      },
      {
        extends: true,
        test: {
          name: 'isolated',
          include: ['{packages,apps}/*/{src,test}/**/*.test.ts', 'test/**/*.test.ts'],
          exclude: [...leftOut, ...sharing],
        },
      },
    ],
  },
});
