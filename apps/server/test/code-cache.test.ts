import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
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
  return { folder, help, cache: () => join(caches, readdirSync(caches)[0]) };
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
