import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryDirectory } from './running-binary.ts';

function installCopy() {
  const folder = temporaryDirectory();
  for (const part of ['bin', 'dist']) {
    cpSync(new URL(`../${part}`, import.meta.url), join(folder, part), { recursive: true });
  }
  const binary = join(folder, 'bin/tiny-redis-server.cjs');
  const help = (...nodeFlags) =>
    execFileSync(process.execPath, [...nodeFlags, binary, '--help'], { encoding: 'utf8' });
  const caches = join(folder, 'node_modules/.cache');
  const embed = (body, { env = {}, flags = [] } = {}) => {
    const program = `require('./dist/index.cjs').createServer().then(async (server) => {
      console.log(${body});
      await server.close();
      process.kill(process.pid, 'SIGKILL');
    });`;
    const options = { cwd: folder, encoding: 'utf8', env: { ...process.env, ...env } };
    return spawnSync(process.execPath, [...flags, '-e', program], options).stdout.trim();
  };
  return { folder, help, embed, cache: () => join(caches, readdirSync(caches)[0]) };
}

test('a later run uses the bytecode of the first, unless V8 has other flags', () => {
  const { help, cache } = installCopy();
  const expected = help();
  const written = statSync(cache()).ino;
  expect(help()).toBe(expected);
  expect(statSync(cache()).ino).toBe(written);
  expect(help('--no-opt')).toBe(expected);
  expect(statSync(cache()).ino).not.toBe(written);
});

test.each([
  ['emptied', () => ''],
  ['cut short', (bytes) => bytes.subarray(0, -1000)],
  ['overwritten in part', (bytes) => bytes.fill(0xff, bytes.length - 9000)],
])('a cache that was %s is replaced', (_how, damage) => {
  const { help, cache } = installCopy();
  const expected = help();
  writeFileSync(cache(), damage(readFileSync(cache())));
  const damaged = statSync(cache()).ino;
  expect(help()).toBe(expected);
  expect(statSync(cache()).ino).not.toBe(damaged);
});

test('new code of the same length is not mistaken for the old', () => {
  const { folder, help } = installCopy();
  expect(help()).toContain('dump.rdb');
  const code = join(folder, 'dist/server.cjs');
  writeFileSync(code, readFileSync(code, 'utf8').replaceAll('dump.rdb', 'lump.rdb'));
  expect(help()).toContain('lump.rdb');
});

test('it runs where no cache can be written', () => {
  const { folder, help } = installCopy();
  writeFileSync(join(folder, 'node_modules'), '');
  expect(help()).toContain('Usage:');
});

test('the library writes its cache when a server closes, and again only for a new built-in', () => {
  const { embed, cache } = installCopy();
  expect(embed(`server.call('INCR', 'a')`)).toBe('1');
  const first = statSync(cache());
  const own = `server.defineCommand({ name: 'own', run: () => 2 }) ?? server.call('OWN')`;
  expect(embed(`server.call('INCR', 'a'), ${own}`)).toBe('1 2');
  expect(statSync(cache()).ino).toBe(first.ino);
  expect(embed(`server.call('ZADD', 'z', 1, 'm')`)).toBe('1');
  expect(statSync(cache()).size).toBeGreaterThan(first.size);
});

test('a process from which V8 has dropped bytecode writes no cache', () => {
  const { folder, embed } = installCopy();
  // Forced collections age nothing, but those that large buffers bring on do.
  const churn = `await (async () => {
    for (let i = 0; i < 12; i++) await require('timers/promises').setTimeout(10, new ArrayBuffer(7e7));
  })()`;
  const flags = ['--bytecode-old-age=1'];
  expect(embed(`${churn} ?? server.call('PING')`, { flags })).toBe('PONG');
  expect(existsSync(join(folder, 'node_modules'))).toBe(false);
});

test('NODE_DISABLE_COMPILE_CACHE turns it off', () => {
  const { folder, embed } = installCopy();
  expect(embed(`server.call('PING')`, { env: { NODE_DISABLE_COMPILE_CACHE: '1' } })).toBe('PONG');
  expect(existsSync(join(folder, 'node_modules'))).toBe(false);
});
