import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../../test/client.ts';
import { eventually } from '../../../../test/eventually.ts';
import { temporaryDirectory } from '../../../../test/temporary-files.ts';
import { createServer } from '../../../embedding/create-server.ts';

async function start(dir, options = {}) {
  const logged = [];
  const usual = { appendonly: true, save: [], hz: 100, enableProtectedConfigs: 'yes' };
  const server = await createServer({ ...usual, dir, log: (l) => logged.push(l), ...options });
  onTestFinished(() => server.close().catch(() => {}));
  return { ...server, log: () => logged.join('\n') };
}

const inLog = (dir, name = '') => join(dir, 'appendonlydir', name);
const locks = (dir) => fs.readdirSync(inLog(dir)).filter((name) => name.includes('.lock-'));
const rewritten = ({ call }) =>
  eventually(() =>
    expect(call('INFO', 'persistence')).toMatch(/rewrite_in_progress:0\r\naof_rewrite_scheduled:0/),
  );

/** The lock of a server in another container, where it has this process's id. */
function foreignLock(dir, ageMs) {
  const path = inLog(dir, `appendonly.aof.lock-${process.pid}-abc`);
  fs.mkdirSync(inLog(dir), { recursive: true });
  fs.writeFileSync(
    path,
    JSON.stringify({ pid: process.pid, fd: 1, port: 7, host: 'box', realm: 'other' }),
  );
  const stamp = (age = 0) => fs.utimesSync(path, new Date(), new Date(Date.now() - age));
  stamp(ageMs);
  return stamp;
}

describe('two servers', () => {
  test('the second refuses and names the first, until that has closed', async () => {
    const dir = temporaryDirectory();
    const first = await start(dir);
    await expect(start(dir)).rejects.toThrow(new RegExp(`pid ${process.pid}.*port ${first.port}`));
    first.call('SET', 'a', 1);
    await first.restart();
    await first.close();
    expect(locks(dir)).toEqual([]);
    expect((await start(dir)).call('GET', 'a')).toBe('1');
  });

  test('of several that start together, one serves', async () => {
    const dir = temporaryDirectory();
    const results = await Promise.allSettled([start(dir), start(dir), start(dir)]);
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  });

  test('CONFIG SET and BGREWRITEAOF respect the lock, take it and give it up', async () => {
    const [dir, other] = [temporaryDirectory(), temporaryDirectory()];
    const first = await start(dir);
    const second = await start(other, { appendonly: false, enableProtectedConfigs: 'yes' });
    const move = ['CONFIG', 'SET', 'dir', dir, 'appendonly', 'yes'];
    expect(() => second.call(...move)).toThrow('in use by');
    second.call('CONFIG', 'SET', 'dir', dir);
    expect(() => second.call('BGREWRITEAOF')).toThrow('in use by');
    first.call('CONFIG', 'SET', 'appendonly', 'no');
    second.call(...move);
    expect(() => first.call('CONFIG', 'SET', 'appendonly', 'yes')).toThrow(`port ${second.port}`);
    second.call('CONFIG', 'SET', 'appendonly', 'no');
    first.call('BGREWRITEAOF');
    await rewritten(first);
    expect(locks(dir)).toEqual([]);
  });

  test('logs of different names share a folder, and a shared snapshot is a warning', async () => {
    const dir = temporaryDirectory();
    const first = await start(dir);
    const second = await start(dir, { appendfilename: 'other.aof' });
    const third = await start(dir, { appendonly: false, dbfilename: 'third.rdb' });
    const warning = new RegExp(
      `dump.rdb is also the snapshot of .*port (${first.port}|${second.port})`,
    );
    expect(second.log()).toMatch(warning);
    expect(first.log() + third.log()).not.toContain('also the snapshot');
    third.call('CONFIG', 'SET', 'dbfilename', 'dump.rdb');
    expect(third.log()).toMatch(warning);
  });

  test('the lock in a copy of the folder stops nobody', async () => {
    const [dir, copy] = [temporaryDirectory(), temporaryDirectory()];
    (await start(dir)).call('SET', 'a', 1);
    fs.cpSync(dir, copy, { recursive: true });
    expect((await start(copy)).call('GET', 'a')).toBe('1');
    expect(locks(copy)).toHaveLength(1);
  });

  test('a holder in another container counts while it renews its lock', async () => {
    const dir = temporaryDirectory();
    const stamp = foreignLock(dir, 0);
    const timer = setInterval(stamp, 20);
    await expect(start(dir).finally(() => clearInterval(timer))).rejects.toThrow('on box, port 7');
    stamp(4500);
    expect((await start(dir)).log()).toContain('Waiting to see whether');
  });

  test('a holder renews its lock', async () => {
    const dir = temporaryDirectory();
    await start(dir);
    const stamp = () => fs.statSync(inLog(dir, locks(dir)[0])).mtimeMs;
    const first = stamp();
    await eventually(() => stamp() > first);
  });

  test.each([
    ['still runs', (dir) => foreignLock(dir, 0)],
    [
      'has written and gone',
      (dir) => fs.appendFileSync(inLog(dir, 'appendonly.aof.1.incr.aof'), '#x\r\n'),
    ],
  ])('a holder that stalled acknowledges nothing, if its successor %s', async (_, succeed) => {
    const dir = temporaryDirectory();
    const server = await start(dir, { enableDebugCommand: 'yes' });
    const client = await connectClient(server.port);
    await client.send('PING');
    fs.rmSync(inLog(dir, locks(dir)[0]));
    succeed(dir);
    client.writeRaw('DEBUG SLEEP 2.6\r\nSET a 1\r\n');
    const answer = client.read().then(() => client.read());
    expect(await answer.catch(() => 'closed')).not.toBe('OK');
    expect(() => server.call('SET', 'a', 2)).toThrow(/^MISCONF.*nother server/);
    expect(() => server.call('BGREWRITEAOF')).toThrow();
    expect(fs.readFileSync(inLog(dir, 'appendonly.aof.1.incr.aof'), 'latin1')).not.toContain('SET');
  });
});

// Windows keeps the name of an open file taken.
describe.skipIf(process.platform === 'win32')('files that go while the server runs', () => {
  const removals = [
    ['the directory', (dir) => fs.rmSync(dir, { recursive: true })],
    ['the base', (dir) => fs.rmSync(inLog(dir, 'appendonly.aof.1.base.rdb'))],
    ['the manifest', (dir) => fs.rmSync(inLog(dir, 'appendonly.aof.manifest'))],
    ['the increment', (dir) => fs.rmSync(inLog(dir, 'appendonly.aof.1.incr.aof'))],
    ["the increment's end", (dir) => fs.truncateSync(inLog(dir, 'appendonly.aof.1.incr.aof'))],
  ];
  const orders = ['remove, rewrite', 'rewrite, remove', 'remove'];

  test.each(removals.flatMap(([what, remove]) => orders.map((order) => [what, order, remove])))(
    '%s: %s, and shut down',
    async (_, order, remove) => {
      const dir = temporaryDirectory();
      const server = await start(dir);
      server.call('SET', 'a', 1);
      for (const step of order.split(', ')) {
        if (step === 'remove') remove(dir);
        else server.call('BGREWRITEAOF');
      }
      server.call('SHUTDOWN', 'SAVE');
      fs.rmSync(join(dir, 'dump.rdb'));
      expect((await start(dir)).call('GET', 'a')).toBe('1');
    },
  );

  test('the server notices, and writes them again', async () => {
    const [dir, copy] = [temporaryDirectory(), temporaryDirectory()];
    const server = await start(dir);
    server.call('SET', 'a', 1);
    fs.rmSync(dir, { recursive: true });
    await eventually(() => server.log().includes('rewrite finished'));
    server.call('SET', 'b', 2);
    fs.cpSync(dir, copy, { recursive: true });
    expect((await start(copy)).call('MGET', 'a', 'b')).toEqual(['1', '2']);
  });
});
