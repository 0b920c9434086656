import fs, { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { addonFolders } from '../src/addon-folders.js';
import { loadAddon } from '../src/addon.js';
import { openNativeBackend } from '../src/internal.js';
import { addonFile, addonSubpath } from './native/addon-file.js';

let root: string;
beforeEach(() => void (root = mkdtempSync(join(tmpdir(), 'ae-'))));
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  syncBuiltinESMExports();
  rmSync(root, { recursive: true });
});

const from = (file: string) => () => pathToFileURL(join(root, file)).href;
const load = (file = 'dist/index.mjs') => loadAddon('poll', from(file));
const install = (folder: string) =>
  cpSync(addonFile('poll'), join(root, folder, addonSubpath('poll')));

test('a missing addon gives a one-line reason', () => {
  expect(load).toThrow(/^The poll backend is not built for .+$/);
});

describe.skipIf(process.platform === 'win32')('the loader', () => {
  const failWith = (message: (file: string) => string | undefined) =>
    vi.spyOn(process, 'dlopen').mockImplementation((_module, file) => {
      if (message(file)) throw new Error(message(file));
    });

  test('a damaged addon gives a one-line reason', () => {
    const file = join(root, addonSubpath('poll'));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, 'text');
    expect(load).toThrow(/^The poll backend cannot load: .+$/);
  });

  test.each([
    ['is not built', 'FILE: cannot open shared object file: No such file or directory'],
    ['is not built', 'Error loading shared library FILE: No such file or directory'],
    ['is not built', "dlopen(FILE, 0x0002): tried: 'FILE' (no such file)"],
    ['is not built', 'dlopen(FILE, 2): image not found'],
    ['cannot load', 'libx.so: cannot open shared object file: No such file or directory'],
    ['cannot load', 'Error loading shared library x: No such file or directory (needed by FILE)'],
    ['cannot load', 'FILE: undefined symbol: napi_create_threadsafe_function'],
  ])('the backend %s when the system says %s', (verdict, message) => {
    failWith((file) => message.replaceAll('FILE', file));
    expect(load).toThrow(verdict);
  });

  test.each([
    'Error relocating FILE: gnu_get_libc_version: symbol not found',
    'FILE is linked against glibc (DT_NEEDED libpthread.so.0), but this Bun build uses musl.',
  ])('%s leads to the build for musl', (message) => {
    const dlopen = failWith((file) =>
      file.endsWith('.musl.node') ? undefined : message.replace('FILE', file),
    );
    load();
    expect(dlopen.mock.lastCall![1]).toMatch(/poll\.musl\.node$/);
  });

  test('Deno is not made to ask for a permission', () => {
    const dlopen = failWith(() => undefined);
    vi.stubGlobal('Deno', { permissions: { querySync: () => ({ state: 'prompt' }) } });
    expect(load).toThrow('The poll backend cannot load: Deno needs --allow-ffi');
    expect(dlopen).not.toHaveBeenCalled();
  });

  test('a bundle refuses the addon of another release', () => {
    failWith(() => undefined);
    expect(() => load('out.js')).toThrow('is of another release than this bundle');
  });

  test.each([
    ['is undefined', () => undefined],
    ['throws', () => (globalThis as never as { require(): string }).require()],
  ])('where import.meta.url %s, the running file is the start', (_, moduleUrl) => {
    const before = [Error.prepareStackTrace, Error.stackTraceLimit];
    const [first] = addonFolders('poll', moduleUrl);
    expect(first!.path).toBe(fileURLToPath(new URL('../prebuilds', import.meta.url)));
    expect([Error.prepareStackTrace, Error.stackTraceLimit]).toEqual(before);
  });

  test.each(['/tmp/out.js', '/tmp/dist/out.js', '/tmp/a/b/out.js', '/var/tmp/a/out.js'])(
    'from %s, nothing is sought where any user could have put it',
    (file) => {
      for (const { path } of addonFolders('poll', () => pathToFileURL(file).href)) {
        expect(path).toMatch(/tmp\/(a|dist)\//);
      }
    },
  );

  describe.runIf(process.env.CI || existsSync(addonFile('poll')))('with a real addon', () => {
    test.each([
      'node_modules/tiny-redis-server',
      'node_modules/@tiny-redis/ae-backend-poll',
      'node_modules/.pnpm/node_modules/@tiny-redis/ae-backend-poll',
    ])('a bundle finds %s', (folder) => {
      install(folder);
      expect(load('build/tests/out.js').open).toBeTypeOf('function');
      expect(load('dist/out.js')).toBe(load('out.js'));
    });

    test("a bundle does not take a stranger's prebuilds for its own", () => {
      install('.');
      expect(() => load('project/out.js')).toThrow('is not built');
    });

    test('opening a backend calls nothing of fs', () => {
      install('.');
      const calls = Object.keys(fs).filter((name) => /^[a-z].*Sync$/.test(name));
      const spies = calls.filter((name) => fs[name]).map((name) => vi.spyOn(fs, name as never));
      syncBuiltinESMExports();
      openNativeBackend('poll', from('dist/index.mjs')).close();
      expect(spies.flatMap((spy) => spy.mock.calls)).toEqual([]);
    });
  });
});
