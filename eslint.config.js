import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const backends = ['epoll', 'kqueue', 'poll', 'select', 'node'].map((name) => `ae-backend-${name}`);

/** The sibling packages that each folder's source may import. See docs/architecture.md. */
const layers = {
  'packages/resp': [],
  'packages/keyspace': [],
  'packages/lua': [],
  'packages/rdb': ['keyspace'],
  'packages/json': ['keyspace'],
  'packages/ae-backend': [],
  ...Object.fromEntries(backends.map((name) => [`packages/${name}`, ['ae-backend']])),
  'packages/ae-core': ['ae-backend', ...backends],
  'packages/http': [],
  'packages/server': ['resp', 'keyspace', 'lua', 'rdb', 'json', 'ae-core', 'http'],
  'packages/cli': ['resp'],
  'apps/server': ['server', 'cli'],
  'apps/bench': ['ae-core', 'resp'],
};
const withoutNodeApis = ['packages/resp', 'packages/keyspace', 'packages/json'];

function layerRules([folder, allowed]) {
  const portable = withoutNodeApis.includes(folder);
  const patterns = [
    {
      regex: `^@tiny-redis/(?!(${allowed.join('|')})(/|$))`,
      message: `${folder} may import only: ${allowed.join(', ') || 'no sibling'}.`,
    },
    { regex: '^(\\.\\./)+.*\\bsrc/', message: 'Import another package by its name.' },
    ...(portable ? [{ regex: '^node:', message: `${folder} uses no Node APIs.` }] : []),
  ];
  return {
    files: [`${folder}/src/**/*.ts`],
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-globals': ['error', ...(portable ? ['Buffer', 'process'] : ['event'])],
    },
  };
}

export default defineConfig(
  { ignores: ['**/dist/', '**/.turbo/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['{packages,apps}/*/{src,browser}/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: {
      parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['packages/http/browser/*.ts'],
    languageOptions: { parserOptions: { project: './packages/http/browser/tsconfig.json' } },
  },
  Object.entries(layers).map(layerRules),
);
