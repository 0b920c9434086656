import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { eventually } from '../../../../test/eventually.ts';
import { encodeCommand } from '../../../../test/request.ts';
import { error } from '../../../../test/scenario.ts';
import { temporaryDirectory } from '../../../../test/temporary-files.ts';
import { redis } from '../../../redis.ts';

vi.mock('node:fs', async (original) => {
  const real = await original();
  const spied = ['writeSync', 'fdatasync', 'fdatasyncSync', 'renameSync'];
  return { ...real, ...Object.fromEntries(spied.map((name) => [name, vi.fn(real[name])])) };
});
const real = await vi.importActual('node:fs');
beforeEach(() => vi.clearAllMocks());
afterEach(() => vi.resetAllMocks());

const MANIFEST = 'appendonlydir/appendonly.aof.manifest';
const FIRST = 'appendonlydir/appendonly.aof.1.incr.aof';
const resp = (...lines) => lines.map((line) => encodeCommand(line)).join('');
const logOf = (text) => ({
  [MANIFEST]: 'file appendonly.aof.1.incr.aof seq 1 type i\n',
  [FIRST]: text,
});
const fault = (code, syscall) => Object.assign(new Error(`${code}: ${syscall}`), { code, syscall });
const throwing = (code, syscall) => () => {
  throw fault(code, syscall);
};

function makeDir(files = {}) {
  const dir = temporaryDirectory();
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(join(dir, name, '..'), { recursive: true });
    fs.writeFileSync(join(dir, name), text, 'latin1');
  }
  return dir;
}

const contents = (dir, name) => fs.readFileSync(join(dir, name), 'latin1');
const listing = (dir) =>
  fs
    .readdirSync(join(dir, 'appendonlydir'))
    .filter((name) => !name.includes('.lock-'))
    .sort();

/** The folder as a crash at this instant would leave it. */
function crashCopy(dir) {
  const copy = makeDir();
  fs.cpSync(dir, copy, { recursive: true });
  return copy;
}

async function start(dir = makeDir(), settings = {}) {
  const logged = [];
  const usual = { bind: ['127.0.0.1'], appendonly: true, save: [], hz: 100 };
  const open = { enableDebugCommand: 'yes', enableProtectedConfigs: 'yes' };
  const config = redis.configure({ ...usual, ...open, dir, ...settings });
  const server = await redis.start({ config, anyPort: true, log: (line) => logged.push(line) });
  onTestFinished(() => server.close());
  const client = await connectClient(server.port);
  const info = async (field) =>
    new RegExp(`^${field}:(.*)`, 'm').exec(await client.send('INFO'))[1];
  const until = (field, value) => eventually(async () => expect(await info(field)).toBe(value));
  const rewritten = async () => {
    await until('aof_rewrite_scheduled', '0');
    await until('aof_rewrite_in_progress', '0');
  };
  return { ...client, server, dir, logged, info, until, rewritten };
}

describe('logging', () => {
  test.each(['always', 'everysec', 'no'])(
    'with %s, the write precedes the reply',
    async (policy) => {
      const { dir, send } = await start(undefined, { appendfsync: policy });
      await send('SET a 1');
      expect(contents(dir, FIRST)).toBe(resp('SELECT 0', 'SET a 1'));
      expect(fs.fdatasyncSync).toHaveBeenCalledTimes(policy === 'always' ? 1 : 0);
    },
  );

  test('one flush covers a pipeline, and reads need none', async () => {
    const { write, expectNext, send } = await start(undefined, { appendfsync: 'always' });
    write('INCR a', 'INCR a', 'INCR a');
    await expectNext(1, 2, 3);
    await send('GET a');
    expect(fs.fdatasyncSync).toHaveBeenCalledTimes(1);
  });

  test('timestamps are written, and load', async () => {
    const { dir, send, expectReply } = await start(undefined, { aofTimestampEnabled: true });
    await send('SET a 1');
    expect(contents(dir, FIRST)).toMatch(/^#TS:\d{10}\r\n\*2/);
    await send('DEBUG LOADAOF');
    await expectReply('GET a', '1');
  });

  test('WAITAOF waits for the flush of its own writes', async () => {
    const { server, send, expectReply } = await start(undefined, { appendfsync: 'no' });
    const other = await connectClient(server.port);
    await send('SET a 1');
    await expectReply('WAITAOF 1 0 20', [0, 0]);
    await other.expectReply('WAITAOF 1 0 0', [1, 0]);
    await send('CONFIG SET appendfsync everysec');
    await expectReply('WAITAOF 1 0 0', [1, 0]);
    await expectReply('WAITAOF 1 1 20', [1, 0]);
    await send('CONFIG SET appendonly no');
    await expectReply('WAITAOF 1 0 0', error('ERR WAITAOF cannot be used when numlocal is set'));
  });
});

describe('a failing disk', () => {
  const MISCONF = error('MISCONF Errors writing to the AOF file');

  test('a short write is undone, and made once there is room', async () => {
    const { dir, send, expectReply, until } = await start();
    await send('SET a 1');
    fs.writeSync.mockImplementationOnce((fd, bytes, at, _, to) =>
      real.writeSync(fd, bytes, at, 5, to),
    );
    fs.writeSync.mockImplementation(throwing('ENOSPC', 'write'));
    await send('SET b 2');
    await expectReply('SET c 3', MISCONF);
    await until('aof_last_write_status', 'err');
    expect(contents(dir, FIRST)).toBe(resp('SELECT 0', 'SET a 1'));
    fs.writeSync.mockReset();
    await until('aof_last_write_status', 'ok');
    await send('SET d 4');
    expect(contents(dir, FIRST)).toBe(resp('SELECT 0', 'SET a 1', 'SET b 2', 'SET d 4'));
  });

  test.each(['SET a 1', `EVAL "return redis.call('SET', 'a', 1)" 0`])(
    'with always, %s is not acknowledged unless it is flushed',
    async (command) => {
      const { dir, server, expectReply, until } = await start(undefined, { appendfsync: 'always' });
      const writer = await connectClient(server.port);
      fs.fdatasyncSync.mockImplementation(throwing('EIO', 'fdatasync'));
      writer.write(command);
      await writer.expectClose();
      await expectReply('SET b 2', MISCONF);
      fs.fdatasyncSync.mockReset();
      await until('aof_last_write_status', 'ok');
      expect(contents(dir, FIRST)).toBe(resp('SELECT 0', 'SET a 1'));
    },
  );

  test('a failed background flush is made up for by a rewrite', async () => {
    const { dir, send, expectReply, info } = await start();
    fs.fdatasync.mockImplementationOnce((_, done) => setImmediate(done, fault('EIO', 'fdatasync')));
    await send('SET a 1');
    await expectReply('WAITAOF 1 0 0', [1, 0]);
    expect([await info('aof_rewrites'), await info('aof_last_write_status')]).toEqual(['1', 'ok']);
    await (await start(crashCopy(dir))).expectReply('GET a', '1');
  });

  test('a failed rewrite keeps the log, and the next one waits', async () => {
    const { dir, send, until, info } = await start(undefined, { autoAofRewriteMinSize: 500 });
    fs.renameSync.mockImplementation((from, to) =>
      to.endsWith('.rdb') ? throwing('EIO', 'rename')() : real.renameSync(from, to),
    );
    await send(['SET', 'a', 'x'.repeat(1000)]);
    await until('aof_last_bgrewrite_status', 'err');
    const failed = performance.now();
    const copy = crashCopy(dir);
    fs.renameSync.mockReset();
    await until('aof_last_bgrewrite_status', 'ok');
    expect(performance.now() - failed).toBeGreaterThan(200);
    expect(Number(await info('aof_current_size'))).toBeLessThan(500);
    await (await start(copy)).expectReply('STRLEN a', 1000);
  });
});

describe('rewriting', () => {
  /** Copies the folder before and after each rename. */
  function recordCrashes(dir) {
    const copies = [];
    fs.renameSync.mockImplementation((from, to) => {
      copies.push(crashCopy(dir));
      real.renameSync(from, to);
      copies.push(crashCopy(dir));
    });
    return copies;
  }

  async function expectEachToLoad(copies, command, expected) {
    fs.renameSync.mockReset();
    expect(copies.length).toBeGreaterThan(3);
    for (const copy of copies.map(crashCopy)) {
      await (await start(copy)).expectReply(command, expected);
      expect(listing(copy).filter((name) => name.startsWith('temp-'))).toEqual([]);
    }
  }

  test('a crash at any step loses nothing', async () => {
    const { dir, send, write, expectNext, rewritten } = await start();
    await send('INCR a');
    const copies = recordCrashes(dir);
    write('BGREWRITEAOF', 'INCR b', 'BGREWRITEAOF');
    await expectNext('Background append only file rewriting started', 1, error('ERR Background'));
    await rewritten();
    expect(listing(dir)).toEqual(
      ['2.base.rdb', '2.incr.aof', 'manifest'].map((end) => `appendonly.aof.${end}`),
    );
    await expectEachToLoad(copies, 'GET a', '1');
    await expectEachToLoad(copies.slice(2), 'GET b', '1');
  });

  test('the first log is made from the snapshot, and survives a crash at any step', async () => {
    const { dir, send, server } = await start(undefined, { appendonly: false });
    await send('SET a 1');
    await send('SAVE');
    await server.close();
    const copies = recordCrashes(dir);
    await start(dir);
    await expectEachToLoad(copies, 'GET a', '1');
  });

  test('a single file is upgraded, and survives a crash at any step', async () => {
    const dir = makeDir({ 'appendonly.aof': resp('INCR a') });
    const copies = recordCrashes(dir);
    await start(dir);
    expect(fs.readdirSync(dir)).toEqual(['appendonlydir']);
    await expectEachToLoad(copies, 'GET a', '1');
  });

  test('it waits for a transaction or a save', async () => {
    const { dir, write, expectNext, send, until, rewritten } = await start();
    const SCHEDULED = 'Background append only file rewriting scheduled';
    write('MULTI', 'INCR a', 'BGREWRITEAOF', 'INCR a', 'EXEC');
    await expectNext('OK', 'QUEUED', 'QUEUED', 'QUEUED', [1, SCHEDULED, 2]);
    await rewritten();
    write('BGSAVE', 'BGREWRITEAOF');
    await expectNext('Background saving started', SCHEDULED);
    await until('aof_rewrites', '2');
    await rewritten();
    await send('INCR a');
    await (await start(crashCopy(dir))).expectReply('GET a', '3');
  });

  test('the base holds function libraries', async () => {
    const { send, expectReply, rewritten } = await start();
    const source = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";
    await send(['FUNCTION', 'LOAD', source]);
    await send('BGREWRITEAOF');
    await rewritten();
    await send('DEBUG LOADAOF');
    await expectReply('FCALL one 0', 1);
  });

  test('no-appendfsync-on-rewrite leaves flushes out during the walk', async () => {
    const settings = { appendfsync: 'always', noAppendfsyncOnRewrite: true };
    const { send, write, expectNext, rewritten } = await start(undefined, settings);
    await send('DEBUG POPULATE 20000');
    await send('INCR a');
    fs.fdatasyncSync.mockClear();
    write('BGREWRITEAOF', 'INCR a');
    await expectNext('Background append only file rewriting started', 2);
    expect(fs.fdatasyncSync).not.toHaveBeenCalled();
    await rewritten();
    await send('INCR a');
    expect(fs.fdatasyncSync).toHaveBeenCalledTimes(1);
  });

  test('appendonly switches both ways', async () => {
    const { dir, send, write, expectNext, expectReply } = await start();
    await send('INCR a');
    await expectReply(['CONFIG', 'SET', 'dir', tmpdir()], error('ERR CONFIG SET failed'));
    await send('CONFIG SET appendonly no');
    await send('INCR a');
    await (await start(crashCopy(dir))).expectReply('GET a', '1');
    write('CONFIG SET appendonly yes', 'INCR a', 'WAITAOF 1 0 0');
    await expectNext('OK', 3, [1, 0]);
    await (await start(crashCopy(dir))).expectReply('GET a', '3');
  });

  test('a shutdown finishes the first base', async () => {
    const { dir, write, server } = await start(undefined, { appendonly: false });
    write('INCR a', 'CONFIG SET appendonly yes', 'INCR a', 'SHUTDOWN');
    await server.closed;
    await (await start(dir)).expectReply('GET a', '2');
  });
});

describe('loading', () => {
  const GOOD = resp('SET a 1');

  test.each([resp('SET a 2').slice(0, -1), '#TS:17', resp('MULTI', 'SET a 2')])(
    'the tail %j is trimmed if that is allowed',
    async (tail) => {
      const dir = makeDir(logOf(GOOD + tail));
      await expect(start(dir, { aofLoadTruncated: false })).rejects.toThrow(
        `offset ${GOOD.length}`,
      );
      expect(contents(dir, FIRST)).toBe(GOOD + tail);
      const { expectReply, logged } = await start(dir);
      await expectReply('INCR a', 2);
      expect(logged.join()).toContain('was truncated');
      expect(contents(dir, FIRST)).toBe(GOOD + resp('SELECT 0', 'INCR a'));
    },
  );

  test.each([
    ['SET b 2\r\n', "expected '*'"],
    [resp('NOPE'), "unknown command 'NOPE'"],
    [resp('SET b'), 'wrong number of arguments'],
    [resp('SELECT 99'), "'select' failed: ERR DB index"],
    [resp('EXEC'), "'exec' is out of place"],
    [resp('SHUTDOWN'), "'shutdown' is out of place"],
  ])('%j stops start-up', async (damage, cause) => {
    const dir = makeDir(logOf(GOOD + damage + GOOD));
    await expect(start(dir)).rejects.toThrow(
      `${join(dir, FIRST)} at offset ${GOOD.length}: ${cause}`,
    );
    expect(contents(dir, FIRST)).toBe(GOOD + damage + GOOD);
  });

  test('a missing file or manifest, or an earlier file cut off, stops start-up', async () => {
    const two = { [MANIFEST]: `file b seq 1 type b\n${logOf('')[MANIFEST]}`, [FIRST]: GOOD };
    await expect(start(makeDir(two))).rejects.toThrow('it is missing');
    await expect(start(makeDir({ ...two, 'appendonlydir/b': '*1' }))).rejects.toThrow(
      'not the last',
    );
    await expect(start(makeDir({ [FIRST]: GOOD }))).rejects.toThrow('manifest is missing');
  });

  test('a single file may begin with a snapshot, whose checksum counts', async () => {
    const { dir, send } = await start();
    await send('SET greeting hello');
    await send('SAVE');
    const text = contents(dir, 'dump.rdb') + resp('APPEND greeting !');
    await (await start(makeDir({ 'appendonly.aof': text }))).expectReply('GET greeting', 'hello!');
    const damaged = makeDir({ 'appendonly.aof': text.replace('hello', 'jello') });
    await expect(start(damaged)).rejects.toThrow(/appendonly\.aof at offset \d+: .*checksum/i);
    expect(fs.readdirSync(damaged)).toEqual(['appendonly.aof']);
  });

  test('no limit or expiry applies to what was accepted once', async () => {
    const log = resp(
      ...['SETRANGE s 2000000 x', 'SETBIT b 16000000 1', 'BITFIELD f SET u8 16000000 1'],
      ...['XADD x 1-1 a 1', 'XADD x MAXLEN = 1 LIMIT 5 2-1 a 1', 'SET e 1 PXAT 1', 'PERSIST e'],
    );
    const { expectReply } = await start(makeDir(logOf(log)), { protoMaxBulkLen: 2 ** 20 });
    await expectReply('EXISTS s b f e', 4);
    await expectReply('XLEN x', 1);
  });

  test('a replay is not logged, counted or published', async () => {
    const { dir, server, send } = await start(undefined, { notifyKeyspaceEvents: 'KA' });
    await send('SET a 1');
    const listener = await connectClient(server.port);
    await listener.send('PSUBSCRIBE *');
    await send('DEBUG LOADAOF');
    await send('INCR b');
    await listener.expectNext(['pmessage', '*', '__keyspace@0__:b', 'incrby']);
    expect(await send('INFO commandstats')).toContain('cmdstat_set:calls=1,');
    expect(contents(dir, FIRST)).toBe(resp('SELECT 0', 'SET a 1', 'SELECT 0', 'INCR b'));
  });
});
