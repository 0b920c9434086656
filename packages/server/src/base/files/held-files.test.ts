import {
  closeSync,
  cpSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { eventually } from '../../../test/eventually.ts';
import { pretendWindows } from '../../../test/pretend-windows.ts';
import { openSession } from '../../../test/session.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { replaceKeepingAccess } from './private-file.ts';

/** Windows's rules: a held file can be neither moved nor removed, and a removed draft lingers. */
const disk = vi.hoisted(() => ({ held: undefined, times: 0, refusals: 0, removed: new Set() }));

vi.mock('node:fs', async (original) => {
  const fs = await original();
  const fault = (code) => Object.assign(new Error(`${code}: mocked`), { code });
  function refuseIfHeld(code, ...paths) {
    if (disk.refusals >= disk.times || !paths.some((path) => disk.held?.test(path))) return;
    disk.refusals++;
    throw Object.assign(fault(code), { dest: paths[1] });
  }
  const creating =
    (create) =>
    (path, ...rest) => {
      if (disk.removed.has(path)) throw fault('EPERM');
      return create(path, ...rest);
    };
  return {
    ...fs,
    openSync: creating(fs.openSync),
    writeFileSync: creating(fs.writeFileSync),
    renameSync(from, to) {
      refuseIfHeld('EPERM', from, to);
      fs.renameSync(from, to);
    },
    rmSync(path, options) {
      refuseIfHeld('EBUSY', path);
      if (/temp-[^\\/]*$/.test(path) && fs.existsSync(path)) disk.removed.add(path);
      fs.rmSync(path, options);
    },
  };
});

const hold = (held, times = Infinity) => Object.assign(disk, { held, times, refusals: 0 });
const release = () => hold(undefined);
afterEach(() => void (release(), vi.restoreAllMocks()));

async function open(settings = {}) {
  const { core, run, persistence, logged } = openSession(settings);
  const { dir } = core.config.values;
  pretendWindows();
  const turning = (check) => eventually(() => (core.turn.run(), check()));
  const starting = persistence.start();
  await turning(() => run('PING') === '+PONG\r\n');
  await starting;
  return {
    core,
    run,
    dir,
    logged,
    refused: () => turning(() => disk.refusals > 2),
    until: (pattern) => turning(() => expect(run('INFO persistence')).toMatch(pattern)),
    logFiles: () =>
      readdirSync(join(dir, 'appendonlydir'))
        .filter((name) => !name.includes('.lock-'))
        .sort(),
  };
}

/** The value of `a` after a crash at this instant. */
async function recovered(dir, settings = {}) {
  const copy = temporaryDirectory();
  cpSync(dir, copy, { recursive: true });
  const { held, times, refusals } = disk;
  release();
  const { run } = await open({ dir: copy, ...settings });
  Object.assign(disk, { held, times, refusals });
  return run('GET a').split('\r\n')[1];
}

const SAVED = /rdb_bgsave_in_progress:0[^]*rdb_last_bgsave_status:ok/;
const REWRITTEN = /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0[^]*bgrewrite_status:ok/;
const AOF = { appendonly: true };

test.each(['SAVE', 'SHUTDOWN SAVE'])('%s waits for a held snapshot', async (command) => {
  const { run, dir } = await open();
  hold(/dump\.rdb$/, 3);
  expect(run('SET a 1', command)).not.toContain('ERR');
  expect(await recovered(dir)).toBe('1');
});

test('SAVE gives up after two seconds, and leaves the old snapshot', async () => {
  const { run, dir } = await open();
  run('SET a 1', 'SAVE', 'SET a 2');
  const sleep = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  hold(/dump\.rdb$/);
  expect(run('SAVE')).toMatch(/^-ERR Could not save .*EPERM/);
  expect(sleep.mock.calls.reduce((sum, call) => sum + call[3], 0)).toBe(2000);
  expect(readdirSync(dir)).toEqual(['dump.rdb']);
  expect(await recovered(dir)).toBe('1');
});

test.skipIf(process.platform === 'win32')('elsewhere, EPERM is final', () => {
  hold(/dump\.rdb$/, 1);
  expect(openSession().run('SAVE')).toMatch(/^-ERR Could not save .*EPERM/);
});

test.each([
  ['a folder', (path) => mkdirSync(path)],
  ['a read-only file', (path) => writeFileSync(path, '', { mode: 0o444 })],
])('%s in the way is not waited for', async (_, create) => {
  const { run, dir } = await open();
  create(join(dir, 'dump.rdb'));
  hold(/dump\.rdb$/);
  expect(run('SAVE')).toContain('EPERM');
  expect(disk.refusals).toBe(1);
});

test('BGSAVE waits without stalling clients', async () => {
  const { run, dir, refused, until } = await open();
  const sleep = vi.spyOn(Atomics, 'wait');
  hold(/dump\.rdb$/);
  run('SET a 1', 'BGSAVE');
  await refused();
  await until(/rdb_bgsave_in_progress:1/);
  release();
  await until(SAVED);
  expect(sleep).not.toHaveBeenCalled();
  expect(await recovered(dir)).toBe('1');
});

test.runIf(process.platform === 'win32')('BGSAVE outlasts a real reader', async () => {
  const { run, dir, until } = await open();
  run('SAVE', 'SET a 1');
  const reader = openSync(join(dir, 'dump.rdb'), 'r');
  vi.spyOn(Atomics, 'waitAsync').mockImplementationOnce(() => (closeSync(reader), {}));
  run('BGSAVE');
  await until(SAVED);
  expect(await recovered(dir)).toBe('1');
});

test('a waiting BGSAVE that is dropped never lands, and its held draft goes later', async () => {
  const { run, dir, refused } = await open();
  hold(/temp-/);
  run('SET a 1', 'BGSAVE');
  await refused();
  run('FLUSHALL');
  release();
  await eventually(() => expect(readdirSync(dir)).toEqual([]));
});

test.each([
  ['base', /\.base/],
  ['manifest', /\.manifest$/],
])('a rewrite waits for a held %s without stalling clients', async (_, held) => {
  const { run, core, dir, refused, until, logFiles } = await open(AOF);
  run('INCR a', 'BGREWRITEAOF');
  const sleep = vi.spyOn(Atomics, 'wait');
  hold(held);
  await refused();
  run('INCR a');
  core.turn.run();
  release();
  await until(REWRITTEN);
  expect(sleep).not.toHaveBeenCalled();
  expect(logFiles().join(' ')).toMatch(/^\S+2\.base\.rdb \S+2\.incr\.aof \S+manifest$/);
  expect(await recovered(dir, AOF)).toBe('2');
});

test('a first rewrite that is dropped while it waits leaves nothing', async () => {
  const { run, refused, logFiles, until, dir } = await open();
  hold(/[\\/]appendonly\.aof\.manifest$/);
  run('SET a 1', 'CONFIG SET appendonly yes');
  await refused();
  run('CONFIG SET appendonly no');
  release();
  await eventually(() => expect(logFiles()).toEqual(['temp-appendonly.aof.manifest']));
  run('SET a 2', 'CONFIG SET appendonly yes');
  await until(REWRITTEN);
  expect(await recovered(dir, AOF)).toBe('2');
});

test('a rewrite starts once the manifest is released, or soon says that it cannot', async () => {
  const { run, until } = await open(AOF);
  const sleep = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  hold(/\.manifest$/);
  expect(run('SET a 1', 'BGREWRITEAOF')).toContain('-ERR');
  expect(sleep.mock.calls.reduce((sum, call) => sum + call[3], 0)).toBe(50);
  hold(/\.manifest$/, 2);
  expect(run('SET a 2', 'BGREWRITEAOF')).toContain('rewriting started');
  await until(REWRITTEN);
});

test('a replaced file that is held is removed after the next rewrite', async () => {
  const { run, until, logFiles } = await open(AOF);
  hold(/\.1\.base\.rdb$/);
  run('SET a 1', 'BGREWRITEAOF');
  await until(REWRITTEN);
  expect(logFiles()).toContain('appendonly.aof.1.base.rdb');
  release();
  run('BGREWRITEAOF');
  await until(REWRITTEN);
  expect(logFiles()).toHaveLength(3);
});

test('no draft takes the name of one that was removed', async () => {
  const { run, dir } = await open();
  const on = 'CONFIG SET appendonly yes';
  expect(run('SET a 1', on, 'CONFIG SET appendonly no', on, 'SHUTDOWN')).toBe('+OK\r\n'.repeat(4));
  expect(await recovered(dir, AOF)).toBe('1');
});

test('a single AOF is upgraded once it is released', async () => {
  const dir = temporaryDirectory();
  writeFileSync(join(dir, 'appendonly.aof'), '*2\r\n$4\r\nINCR\r\n$1\r\na\r\n');
  hold(/appendonly\.aof$/, 3);
  expect((await open({ dir, ...AOF })).run('GET a')).toBe('$1\r\n1\r\n');
});

test('a configuration or ACL file is replaced once it is released', () => {
  const path = join(temporaryDirectory(), 'redis.conf');
  writeFileSync(path, 'old');
  pretendWindows();
  hold(/redis\.conf$/, 3);
  replaceKeepingAccess(path, Buffer.from('new'));
  expect(readFileSync(path, 'utf8')).toBe('new');
});

test('a trace is written once its file is released', async () => {
  const { run, logged } = await open();
  hold(/loop-trace\.json$/, 3);
  run('CONFIG SET loop-trace yes', 'CONFIG SET loop-trace no');
  await eventually(() => expect(logged.join()).toContain('trace written'));
});
