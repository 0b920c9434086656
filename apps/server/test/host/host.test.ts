import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { temporaryDirectory } from '../../../../packages/server/test/temporary-files.ts';
import { backends } from '../backends.ts';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

async function node(cwd, ...args) {
  return (await promisify(execFile)(process.execPath, args, { cwd, timeout: 25_000 })).stdout;
}

// mock-fs 5.5 itself fails to load on Node 26.
const MOCKS = ['spies that throw', ...(parseInt(process.versions.node) <= 24 ? ['mock-fs'] : [])];

describe.each(MOCKS)('with %s', (mock) => {
  test.each([...new Set([backends[0], 'node'])])(
    'a server on %s needs no file',
    async (backend) => {
      const installed = temporaryDirectory();
      for (const part of ['package.json', 'dist', 'prebuilds']) {
        // Without a compiler there are no prebuilds.
        if (!existsSync(pathOf(`../../${part}`))) continue;
        cpSync(pathOf(`../../${part}`), join(installed, part), { recursive: true });
      }
      const report = await node(installed, pathOf('under-mocks.mjs'), installed, mock, backend);
      expect(JSON.parse(report)).toEqual({ backend, called: [] });
    },
  );
});

/** esbuild makes these only outside node_modules, so no user sees them. */
const OWN_CODE_REMARKS = ['empty-import-meta', 'ignored-bare-import'];

const SERVE = `tour(lib).then(console.log)`;
const RUN_LUA = `console.log(lib.createLua().run('return cjson.encode({ 6 * 7 })'))`;
const RUN_LOOP = `const loop = lib.createEventLoop();
  loop.createTimeEvent(1, () => { console.log('fired'); loop.close(); });
  loop.attach();`;

/** Each package's folder, a program for it, and what that prints. */
const PROGRAMS = [
  ['apps/server', SERVE, 'node'],
  ['packages/server', SERVE, 'node'],
  ['packages/lua', RUN_LUA, '[42]'],
  ['packages/ae-core', RUN_LOOP, 'fired'],
];

describe.each(PROGRAMS)('%s, bundled and far from node_modules', (home, program, output) => {
  const resolveDir = pathOf(`../../../../${home}`);
  const { name } = JSON.parse(readFileSync(join(resolveDir, 'package.json'), 'utf8'));
  const loads = {
    import: `import * as lib from '${name}';`,
    require: `const lib = require('${name}');`,
  };

  test.each([
    ['import', 'esm', true],
    ['import', 'cjs', false],
    ['require', 'esm', false],
    ['require', 'cjs', true],
  ])('runs from %s as %s, minified: %s', async (load, format, minify) => {
    const dir = temporaryDirectory();
    const outfile = join(dir, format === 'esm' ? 'test.mjs' : 'test.cjs');
    const tour = `import { tour } from ${JSON.stringify(pathOf('tour.mjs'))};`;
    const { warnings } = await build({
      stdin: { contents: `${tour}\n${loads[load]}\n${program}`, resolveDir },
      // The repository's own `paths` would lead to the sources.
      tsconfigRaw: {},
      ...{ bundle: true, platform: 'node', format, minify, outfile, logLevel: 'silent' },
    });
    expect(warnings.filter(({ id }) => !OWN_CODE_REMARKS.includes(id))).toEqual([]);
    expect(await node(dir, outfile)).toBe(`${output}\n`);
    if (program !== RUN_LOOP) expect(readFileSync(outfile, 'utf8')).toContain('PUC-Rio');
  });
});
