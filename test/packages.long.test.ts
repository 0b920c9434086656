// Uses each package as someone would who got it from npm: from its tarball, outside the checkout.
import { mkdtempSync, readFileSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { publint } from 'publint';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { backends } from '../apps/server/test/backends.ts';
import { ask, freePort, launch } from '../apps/server/test/running-binary.ts';
import { copyPages, deadEnds, directoryOf, FILES } from './pages.ts';
import {
  install,
  packAll,
  published,
  root,
  run,
  tarballPath,
  userEnvironment,
} from './tarballs.ts';

const store = mkdtempSync(join(tmpdir(), 'tiny-redis-packed-'));
const onWindows = process.platform === 'win32';
const filled = copyPages(join(store, 'filled'));

beforeAll(() => expect(filled.fill()).toMatchObject({ status: 0, stderr: '' }));
beforeAll(() => packAll(store), 120_000);
afterAll(() => rmSync(store, { recursive: true, force: true }));

function firstExample(readme) {
  const match = /^```js\n([^]*?)^```$[^]*?^```text\n([^]*?)^```$/m.exec(readme);
  if (!match) throw new Error('The README has no js block with a text block after it.');
  return { code: match[1], output: match[2] };
}

describe.each(published.map((manifest) => [manifest.name, manifest]))('%s', (name, manifest) => {
  const project = mkdtempSync(join(store, 'project-'));
  const node = (...args) => run([process.execPath, ...args], project);
  const entries = Object.keys(manifest.exports ?? {})
    // The presets load only under their runners, as in `apps/server/test/frameworks`.
    .filter((subpath) => !['./package.json', './jest', './vitest'].includes(subpath))
    .map((subpath) => posix.join(name, subpath));

  beforeAll(() => install(store, [name], project));

  test('publint finds nothing wrong in the tarball', async () => {
    const tarball = new Uint8Array(readFileSync(tarballPath(store, name))).buffer;
    const { messages } = await publint({ pack: { tarball }, level: 'warning' });
    expect(messages).toEqual([]);
  });

  test('its types resolve in every module system', async () => {
    const tarball = new Uint8Array(readFileSync(tarballPath(store, name)));
    const result = await checkPackage(createPackageFromTarballData(tarball));
    expect(result).toMatchObject({ types: { kind: 'included' }, problems: [] });
  });

  test('it carries its licences, and runs nothing when installed', () => {
    const folder = join(project, 'node_modules', name);
    const read = (file) => readFileSync(join(folder, file), 'utf8');
    expect(read('LICENSE')).toContain('MIT License');
    if (manifest.files.includes('wasm')) expect(read('wasm/LICENSE')).toContain('PUC-Rio');
    const scripts = Object.keys(JSON.parse(read('package.json')).scripts ?? {});
    expect(scripts.filter((script) => /install$/.test(script))).toEqual([]);
    expect(readdirSync(folder)).not.toContain('binding.gyp');
  });

  test.each(entries)('%s has the same exports through import and require', async (entry) => {
    const list = (module) => `console.log(Object.keys(${module}).sort().join())`;
    const imported = await node('--input-type=module', '-e', list(`await import('${entry}')`));
    expect(await node('--input-type=commonjs', '-e', list(`require('${entry}')`))).toBe(imported);
  });

  test('its npm page has keywords, and no link or reference that leads nowhere', () => {
    const folder = join(project, 'node_modules', name);
    const read = (file) => readFileSync(join(folder, file), 'utf8');
    expect(JSON.parse(read('package.json')).keywords.length).toBeGreaterThan(2);
    expect(deadEnds(read('README.md'), folder)).toEqual([]);
    expect(deadEnds(filled.read(`${directoryOf(manifest)}/README.md`), folder, FILES)).toEqual([]);
  });

  // The example of a native backend needs its addon.
  const backend = /ae-backend-(\w+)$/.exec(name)?.[1];
  const runsHere = !backend || backends.includes(backend);

  test.runIf(runsHere)('the README example prints what the README says', async () => {
    const readme = readFileSync(join(project, 'node_modules', name, 'README.md'), 'utf8');
    const { code, output } = firstExample(readme);
    const siblings = [...code.matchAll(/from '(@tiny-redis\/[\w-]+)/g)].map((match) => match[1]);
    if (siblings.some((sibling) => sibling !== name))
      await install(store, [name, ...siblings], project);
    if (code.includes("from 'ioredis'")) {
      const client = 'node_modules/ioredis';
      symlinkSync(realpathSync(join(root, client)), join(project, client), 'junction');
    }
    expect(code).toMatch(/^\/\/ example\.mjs\n/);
    writeFileSync(join(project, 'example.mjs'), code);
    expect(await node('example.mjs')).toBe(output);
  });
});

test.skipIf(onWindows)('npx tiny-redis-server serves from its tarball alone', async () => {
  const project = join(store, 'alone');
  await install(store, ['tiny-redis-server'], project);
  const installed = readdirSync(join(project, 'node_modules')).filter((name) => name[0] !== '.');
  expect(installed).toEqual(['tiny-redis-server']);

  const port = await freePort();
  const command = ['npx', '--no-install', 'tiny-redis-server', '--port', String(port)];
  const server = launch(command, { cwd: project, env: userEnvironment });
  await server.ready();
  expect(await ask(port, 'SET greeting hi\r\nGET greeting')).toBe('+OK\r\n$2\r\nhi\r\n');
  expect(await ask(port, 'INFO server')).toContain(`multiplexing_api:${backends[0]}\r\n`);
  const cli = ['npx', '--no-install', 'tiny-redis-cli', '-p', String(port)];
  expect(await run([...cli, 'EVAL', "return redis.call('GET', 'greeting')", '0'], project)).toBe(
    'hi\n',
  );
  await ask(port, 'SHUTDOWN');
  expect(await server.ended).toMatchObject({ status: 0 });
});

test("the git install has the package's entries", () => {
  const entriesOf = (folder) => {
    const { exports, typesVersions } = JSON.parse(readFileSync(join(folder, 'package.json')));
    return JSON.stringify({ exports, typesVersions });
  };
  const packed = entriesOf(join(root, 'apps/server'));
  expect(entriesOf(root)).toBe(packed.replaceAll('./dist/', './apps/server/dist/'));
});

test('the API of tiny-redis-server is one copy, with types that need no other package', async () => {
  const project = join(store, 'embedded');
  await install(store, ['tiny-redis-server'], project);
  const program = `
    const required = require('tiny-redis-server');
    import('tiny-redis-server').then(async ({ createServer }) => {
      const server = await createServer();
      console.log(createServer === required.createServer, server.port > 0);
      await server.close();
    });`;
  expect(await run([process.execPath, '-e', program], project)).toBe('true true\n');
  const types = join(project, 'node_modules/tiny-redis-server/dist/index.d.cts');
  expect(readFileSync(types, 'utf8')).not.toMatch(/^(import|export) .*["'](?!node:)\S+["'];$/m);
});
