import { existsSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import manifest from '../package.json';
import { smallCheckout } from './checkout.ts';
import { pnpm, published } from './tarballs.ts';

test('every package checks its build before it is packed', () => {
  expect(manifest.scripts.prepack).toBe('node scripts/prepack.js');
  const unchecked = published.filter(
    ({ scripts }) => scripts.prepack !== 'node ../../scripts/prepack.js',
  );
  expect(unchecked.map(({ name }) => name)).toEqual([]);
});

const BUILD = `echo built >>builds.log
for package in apps/server packages/resp packages/cli; do
  mkdir -p $package/dist && touch $package/dist/index.cjs
done`;

function open(build = BUILD) {
  const checkout = smallCheckout(build);
  for (const name of ['resp', 'cli']) checkout.copy(`packages/${name}/package.json`);
  return { ...checkout, builds: () => checkout.read('builds.log').split('\n').length - 1 };
}

function npmPack({ run }, cwd) {
  const { stdout, stderr, status } = run('npm pack --dry-run --json', { cwd });
  expect(status, stderr).toBe(0);
  return Object.values(JSON.parse(stdout))[0].files.map(({ path }) => path);
}

describe.skipIf(process.platform === 'win32')('packing', () => {
  test('npm builds an unbuilt package, and adds the licence', () => {
    expect(npmPack(open(), 'apps/server')).toEqual(['LICENSE', 'dist/index.cjs', 'package.json']);
  });

  test('npm builds the root', () => {
    expect(npmPack(open(), '.')).toContain('apps/server/dist/index.cjs');
  });

  test('it builds again only after a source or an output has changed', () => {
    const { run, write, path, builds } = open();
    const prepack = () => {
      expect(run('node ../../scripts/prepack.js', { cwd: 'apps/server' }).status).toBe(0);
      return builds();
    };
    expect([prepack(), prepack()]).toEqual([1, 1]);
    write('packages/resp/src/index.ts', 'export {};');
    expect(prepack()).toBe(2);
    rmSync(path('apps/server/dist/index.cjs'));
    expect(prepack()).toBe(3);
  });

  test('packs at the same time share one build, even after one was killed', () => {
    const { run, write, builds } = open();
    const prepack = 'node ../../scripts/prepack.js';
    run(`${prepack} & ${prepack} & ${prepack}; wait`, { cwd: 'apps/server' });
    expect(builds()).toBe(1);
    write('.prepack.lock', String(run('true').pid));
    expect(run(prepack, { cwd: 'apps/server' }).status).toBe(0);
  });

  test('a failed build gives no tarball', () => {
    const { run, path } = open('exit 1');
    const { status, stderr } = run(`node "${pnpm}" pack --out a.tgz`, { cwd: 'packages/resp' });
    expect([status, existsSync(path('packages/resp/a.tgz'))]).toEqual([1, false]);
    expect(stderr).toContain('Not packing @tiny-redis/resp: the build failed.');
  });

  test('npm is refused a package with "workspace:" ranges, which pnpm turns into versions', () => {
    const { run, copy, write, read } = open();
    const cwd = 'packages/cli';
    expect(run('npm pack', { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Use "npx pnpm pack"'),
    });
    copy('packages/cli/bin');
    write(`${cwd}/node_modules/@tiny-redis/resp/package.json`, read('packages/resp/package.json'));
    const underNpx = { cwd, npm_execpath: '/npm/bin/npm-cli.js' };
    const unpack = 'tar -xzOf a.tgz package/package.json package/dist/index.cjs';
    const { stdout } = run(`node "${pnpm}" pack --out a.tgz >&2 && ${unpack}`, underNpx);
    expect(JSON.parse(stdout).dependencies['@tiny-redis/resp']).toMatch(/^\^\d/);
  });
});
