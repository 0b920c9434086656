import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { error, eventually } from '../../../test/scenario.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { createServer } from '../../index.ts';
import { readArguments } from '../../internal.ts';
import { redis } from '../../redis.ts';

/** Starts from a file of these lines. */
async function serve(lines, dir = temporaryDirectory()) {
  const path = join(dir, 'redis.conf');
  if (lines) writeFileSync(path, ['save ""', 'bind 127.0.0.1', ...lines].join('\n'));
  const { settings, file } = readArguments(redis.schema, [path, '--dir', dir]);
  const config = redis.configure(settings, file);
  const server = await redis.start({ config, anyPort: true, log: () => {} });
  const client = await connectClient(server.port);
  const stop = () => (client.close(), server.close());
  onTestFinished(stop);
  return { ...client, port: server.port, dir, path, stop };
}

const rename = (...pairs) => pairs.map((pair) => `rename-command ${pair}`);
const CHART = rename('FLUSHALL ""', 'CONFIG "Admin-config"', 'get myget');
const unknown = error('ERR unknown command');

test('requests and scripts reach a command by its new name alone', async () => {
  const { expectReply, send } = await serve(CHART);
  await expectReply('FLUSHALL', unknown);
  await expectReply([''], unknown);
  await expectReply('CONFIG GET hz', unknown);
  await expectReply('ADMIN-CONFIG GET hz rename-command', ['hz', '10']);
  expect((await send('admin-config help'))[0]).toMatch(/^ADMIN-CONFIG </);
  await expectReply('MYGET', error("ERR wrong number of arguments for 'get' command"));
  await expectReply('SET k v', 'OK');
  await expectReply(['EVAL', "return redis.call('myget', 'k')", '0'], 'v');
  await expectReply(['EVAL', "return redis.call('get', 'k')", '0'], error('ERR Unknown Redis'));
});

test('COMMAND takes new names and gives original ones, as the statistics do', async () => {
  const long = 'x'.repeat(200);
  const { send } = await serve([
    ...CHART,
    ...rename(`client ${long}`),
    'slowlog-log-slower-than 0',
  ]);
  const found = await send(
    `COMMAND INFO get myget config|get admin-config|get ${long}|id flushall`,
  );
  expect(found.map((info) => info?.[0])).toEqual([
    ...[undefined, 'get', undefined, 'config|get', 'client|id', undefined],
  ]);
  expect((await send('COMMAND DOCS myget'))[0]).toBe('get');
  const names = await send('COMMAND LIST');
  expect(names.filter((name) => /^(flush|get$|myget)/.test(name)).sort()).toEqual([
    'flushdb',
    'get',
  ]);
  await send('myget k');
  expect((await send('SLOWLOG GET 1'))[0][3]).toEqual(['myget', 'k']);
  expect(await send('INFO commandstats')).toContain('cmdstat_get:calls=1,');
  expect((await send('LATENCY HISTOGRAM myget'))[0]).toBe('get');
});

test('ACL rules go by original names', async () => {
  const { expectReply } = await serve([...CHART, 'user a on nopass ~* +get +flushall']);
  await expectReply('ACL SETUSER a +myget', error('ERR Error in ACL SETUSER'));
  await expectReply('AUTH a x', 'OK');
  await expectReply('myget k', null);
  await expectReply('admin-config get hz', error('NOPERM'));
});

test('CONFIG REWRITE keeps the lines', async () => {
  const first = await serve(CHART);
  await first.expectReply('admin-config rewrite', 'OK');
  await first.stop();
  expect(readFileSync(first.path, 'utf8').match(/^rename-command.*/gm)).toEqual(CHART);
});

test.each([
  [['nope x'], "No such command in rename-command: 'nope'"],
  [['get ""', 'get x'], "No such command in rename-command: 'get'"],
  [['config|get x'], 'No such command'],
  [['get SET'], 'Target command name already exists'],
  [[`get ${'x'.repeat(1025)}`], 'at most 1024 bytes'],
])('%j is refused', async (pairs, message) => {
  await expect(serve(rename(...pairs))).rejects.toThrow(message);
});

test('an embedded server renames, and its own commands cannot take a new name', async () => {
  const redis = await createServer({ renameCommand: ['flushall ""', 'get a', 'a é'] });
  onTestFinished(() => redis.close());
  expect(redis.call('é', 'k')).toBe(null);
  expect(() => redis.call('""')).toThrow('unknown command');
  const other = await createServer({ renameCommand: [['get', 'mine']] });
  onTestFinished(() => other.close());
  expect(() => other.defineCommand({ name: 'mine', arity: 1, run: () => 1 })).toThrow('already');
});

describe('with the commands that effects use renamed, and two that swap names', () => {
  const lines = [
    'appendonly yes',
    'repl-diskless-sync-delay 0',
    ...rename('del ""', 'multi ""', 'exec ""', 'select use', 'ping ""', 'pexpireat ""'),
    ...rename('set put', 'xadd add', 'incr spare', 'decr incr', 'spare decr'),
  ];

  async function write({ send }) {
    await send('use 1');
    await send(['EVAL', "redis.call('put', 'gone', 1) redis.call('put', 'k', 'v')", '0']);
    await send('EXPIRE gone -1');
    await send('EXPIRE k 1000');
    await send('add s * f v');
    await send('decr up');
  }

  async function check({ send }, select = 'use') {
    await send(`${select} 1`);
    expect(await send('MGET gone k up')).toEqual([null, 'v', '1']);
    expect(await send('TTL k')).toBeGreaterThan(0);
    expect(await send('XLEN s')).toBe(1);
  }

  test('the log loads, under the same renaming or none', async () => {
    const first = await serve(lines);
    await write(first);
    await first.stop();
    const second = await serve(lines, first.dir);
    await check(second);
    await second.stop();
    await check(await serve(['appendonly yes'], first.dir), 'select');
  });

  test('a replica with the same renaming follows, and can load its own log', async () => {
    const shared = lines.filter((line) => !line.includes('ping'));
    const primary = await serve(shared);
    const replica = await serve([...lines, `replicaof 127.0.0.1 ${primary.port}`]);
    await eventually(async () => expect(await replica.send('INFO')).toContain('link_status:up'));
    await write(primary);
    await eventually(() => check(replica));
    await eventually(async () =>
      expect(await replica.send('INFO')).toMatch(
        /aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0/,
      ),
    );
    await primary.send('decr later');
    await eventually(() => replica.expectReply('GET later', '1'));
    await replica.stop();
    const restarted = await serve(['appendonly yes'], replica.dir);
    await check(restarted, 'select');
    await restarted.expectReply('GET later', '1');
  });
});
