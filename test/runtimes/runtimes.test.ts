// Runs the packed packages, and every example as it is pasted, on each runtime.
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { install, packAll, published, root } from '../tarballs.ts';
import { examples } from './examples.ts';
import { Runner, runtimes } from './runtimes.ts';

vi.setConfig({ testTimeout: 120_000, hookTimeout: 240_000 });

const scratch = mkdtempSync(join(tmpdir(), 'tiny-redis-runtimes-'));
const project = join(scratch, 'project');
const runner = new Runner(project, scratch);
const tool = (path) => join(root, 'node_modules', path);

/** Lays a package and its dependencies out flat, as npm does. Wine cannot follow pnpm's links. */
function copyPackage(name, modules) {
  const source = realpathSync(join(modules, name));
  const target = join(project, 'node_modules', name);
  if (existsSync(target)) return;
  cpSync(source, target, { recursive: true });
  const { dependencies = {} } = JSON.parse(readFileSync(join(source, 'package.json'), 'utf8'));
  const siblings = name.startsWith('@') ? dirname(dirname(source)) : dirname(source);
  for (const dependency of Object.keys(dependencies)) copyPackage(dependency, siblings);
}

beforeAll(async () => {
  await packAll(scratch);
  const names = published.map(({ name }) => name);
  await install(scratch, names, project);
  for (const name of ['ioredis', '@types/node']) copyPackage(name, join(root, 'node_modules'));
  symlinkSync(realpathSync(tool('vitest')), join(project, 'node_modules/vitest'), 'junction');
  for (const name of ['tour.mjs', 'unclosed.mjs']) {
    cpSync(new URL(name, import.meta.url), join(project, name));
  }
});
afterAll(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 10 }));

/** How a user runs an example, or undefined if it is for another runtime or system. */
function commandFor({ page, file, code }, { kind, backends, run, test }) {
  const backend = /ae-backend-(\w+)/.exec(page)?.[1];
  if (backend !== undefined && !backends.includes(backend)) return undefined;
  if (!file.includes('.test.')) return [...run, file];
  if (code.includes("from 'node:test'")) return [...test, `./${file}`];
  if (kind !== 'node') return undefined;
  if (code.includes("from 'vitest'")) return [...run, tool('vitest/vitest.mjs'), 'run', file];
  return [...run, tool('jest/bin/jest.js'), '--no-cache', '--testMatch', `**/${file}`];
}

/** A test that relies on a preset runs with the configuration that its page shows for its runner. */
function filesFor(example) {
  if (!/REDIS_URL|tiny-redis-server\/(vitest|jest)/.test(example.code)) return [example];
  const config = example.code.includes("from 'vitest'") ? 'vitest.config.' : 'jest.config.';
  const isConfig = ({ page, file }) => page === example.page && file?.startsWith(config);
  return [example, ...examples.filter(isConfig)];
}

/** Each runtime has its own way to quote, and to lay out objects. */
const words = (text) => text.match(/\w+/g);

test('every example names its file', () => {
  expect(examples.length).toBeGreaterThan(published.length);
  expect(examples.filter(({ file }) => file === undefined)).toEqual([]);
});

test("the README's examples and the subpaths pass as strict TypeScript, under nodenext", async () => {
  const files = examples
    .filter(({ page }) => page === 'README.md')
    .map(({ file, code }) => {
      const name = file.replace(/js$/, 'ts');
      writeFileSync(join(project, name), code);
      return name;
    });
  for (const name of ['subpaths.mts', 'subpaths.cts']) {
    cpSync(new URL('subpaths.ts', import.meta.url), join(project, name));
    files.push(name);
  }
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
  const tsc = [process.execPath, tool('typescript/bin/tsc'), ...flags];
  expect(await runner.run([...tsc, ...files])).toBe('');
});

describe.each(runtimes)('$name', (runtime) => {
  if (runtime.kind === 'wine') beforeAll(() => runner.startWine());

  test('the loop, an embedded server, the binary and its client work', async () => {
    expect(await runner.run([...runtime.run, 'tour.mjs', runtime.backends[0]])).toBe('done\n');
  });

  test("a mocked client's commands complete, and then the process ends", async () => {
    expect(await runner.run([...runtime.run, 'unclosed.mjs'])).toBe('Ada null hello ended\n');
  });

  const runnable = examples
    .filter((example) => example.file && commandFor(example, runtime))
    // Under Wine, Node's `fetch` cannot connect to any server.
    .filter(({ code }) => runtime.kind !== 'wine' || !code.includes('fetch('));
  test.each(runnable)('$file of $page runs', async (example) => {
    for (const { file, code } of filesFor(example)) {
      writeFileSync(join(project, file), code);
      if (file.includes('.config.'))
        onTestFinished(() => rmSync(join(project, file), { force: true }));
    }
    const output = await runner.run(commandFor(example, runtime));
    if (example.output === undefined) return;
    if (runtime.kind === 'node') expect(output).toBe(example.output);
    else expect(words(output)).toEqual(words(example.output));
  });
});
