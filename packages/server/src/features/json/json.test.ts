/** JSON among the server's other features. */
import { expect, test } from 'vitest';
import { embed, embedCluster } from '../../../test/embedded.ts';
import { anything, error, eventually, nullArray, push, scenario } from '../../../test/scenario.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';

const ours = { oursOnly: true };

// prettier-ignore
const WRITES = [
  'JSON.SET k $ {"n":2,"b":true,"s":"","l":[1],"o":{"x":1}}', 'JSON.MSET k $.m 1', 'JSON.MERGE k $.o {"y":2}',
  'JSON.NUMINCRBY k $.n 1', 'JSON.NUMMULTBY k $.n 2', 'JSON.NUMPOWBY k $.n 2', 'JSON.TOGGLE k $.b',
  'JSON.STRAPPEND k $.s "t"', 'JSON.ARRAPPEND k $.l 2 3', 'JSON.ARRINSERT k $.l 0 0', 'JSON.ARRPOP k $.l',
  'JSON.ARRTRIM k $.l 1 2', 'JSON.CLEAR k $.m', 'JSON.DEL k $.o.x',
].map((line) => line.split(' '));
const WRITTEN = '{"n":36,"b":false,"s":"t","l":[1,2],"o":{"y":2},"m":0}';

// prettier-ignore
const NO_CHANGES = [
  'JSON.SET k $ 1 NX', 'JSON.MERGE k $.x.y 1', 'JSON.DEL k $.x', 'JSON.CLEAR k $.m', 'JSON.ARRPOP k $.n',
  'JSON.TOGGLE k $.n', 'JSON.NUMINCRBY k $.b 1', 'JSON.MSET k $.x.y 1',
];

scenario(
  "each change of a document is a module's event, and nothing else is",
  async ({ send, connect }) => {
    const listener = await connect();
    await listener.send('SUBSCRIBE __keyspace@0__:k');
    for (const command of [...WRITES, ...NO_CHANGES, 'JSON.FORGET k']) await send(command);
    for (const event of [...WRITES.map(([name]) => name.toLowerCase()), 'json.del']) {
      await listener.expectNext(['message', '__keyspace@0__:k', event]);
    }
  },
  { ...ours, config: { 'notify-keyspace-events': 'Kd' } },
);

scenario(
  'WATCH and tracking see a change of a document',
  async ({ send, expectReply, connect }) => {
    for (const command of WRITES) await send(command);
    const cache = await connect(3);
    await cache.send('CLIENT TRACKING on');
    await cache.expectReply('JSON.MGET other k $.n', [null, '[36]']);
    await send('WATCH k');
    for (const command of [...NO_CHANGES, 'MULTI', 'JSON.TOGGLE k $.b']) await send(command);
    await expectReply('EXEC', [[1]]);
    await cache.expectNext(push(['invalidate', ['k']]));
    for (const command of ['WATCH k', 'JSON.TOGGLE k $.b', 'MULTI']) await send(command);
    await expectReply('EXEC', nullArray);
  },
  ours,
);

test('scripts run the commands, and ACL rules hold them to their keys', async () => {
  const { expectReply } = await (await embed()).connect();
  const script =
    "redis.call('json.set', KEYS[1], '$', '[1]') return redis.call('json.arrappend', KEYS[1], '$', 2)";
  await expectReply(['EVAL', script, 1, 'k'], [2]);
  await expectReply(['EVAL_RO', script, 1, 'k'], error(/Write commands are not allowed/));
  await expectReply('ACL SETUSER reader on nopass %R~k +@json', 'OK');
  await expectReply('AUTH reader any', 'OK');
  await expectReply('JSON.MGET k k $', ['[[1,2]]', '[[1,2]]']);
  await expectReply('JSON.DEBUG HELP', anything);
  for (const command of [
    'JSON.MGET k secret $',
    'JSON.DEBUG MEMORY secret',
    'JSON.DEL k',
    'GET k',
  ]) {
    await expectReply(command, error('NOPERM'));
  }
});

test('the keys of one command must share a slot', async () => {
  const cluster = await embedCluster({ primaries: 1 });
  const [{ call }] = cluster.nodes;
  expect(call('JSON.MSET', '{a}1', '$', 1, '{a}2', '$', 2)).toBe('OK');
  expect(call('JSON.MGET', '{a}1', '{a}2', '.')).toEqual(['1', '2']);
  expect(() => call('JSON.MGET', 'a', 'b', '.')).toThrow('CROSSSLOT');
  expect(() => call('JSON.MSET', 'a', '$', 1, 'b', '$', 2)).toThrow('CROSSSLOT');
  expect(call('JSON.DEBUG', 'HELP')).toHaveLength(2);
});

test('every write reaches a replica and the append-only file', async () => {
  const settings = { dir: temporaryDirectory(), appendonly: true, replDisklessSyncDelay: 0 };
  const primary = await embed(settings);
  const replica = await embed();
  replica.call('REPLICAOF', '127.0.0.1', primary.port);
  await eventually(() => replica.call('INFO').includes('master_link_status:up'));
  for (const command of WRITES) primary.call(...command);
  await eventually(() => replica.call('JSON.GET', 'k') === WRITTEN);
  await primary.close();
  expect((await embed(settings)).call('JSON.GET', 'k')).toBe(WRITTEN);
});

test('documents count toward maxmemory, past which they can only shrink', async () => {
  const { call } = await embed();
  call('JSON.SET', 'k', '$', JSON.stringify(Array(20_000).fill('x'.repeat(50))));
  expect(call('MEMORY', 'USAGE', 'k')).toBeGreaterThan(1_000_000);
  call('CONFIG', 'SET', 'maxmemory', 1_000_000);
  expect(() => call('JSON.ARRAPPEND', 'k', '$', 1)).toThrow('OOM');
  expect(call('JSON.ARRTRIM', 'k', '$', 0, 0)).toEqual([1]);
  expect(call('MEMORY', 'USAGE', 'k')).toBeLessThan(1000);
});

test('a path that multiplies a value is refused whole', async () => {
  const { expectReply } = await (await embed()).connect();
  const long = JSON.stringify('x'.repeat(1_000_000));
  const often = `$[${Array(1000).fill(0)}]`;
  await expectReply(['JSON.SET', 'k', '$', `[[${long}]]`], 'OK');
  await expectReply(['JSON.RESP', 'k', often], error('ERR path matches too much data'));
  await expectReply(['JSON.ARRINDEX', 'k', often, 1], error('ERR path matches too much data'));
  await expectReply(['JSON.ARRAPPEND', 'k', often, long], error('ERR JSON text would be longer'));
  await expectReply(['JSON.SET', 'k', often, long], error('ERR JSON text would be longer'));
  await expectReply('JSON.ARRLEN k $[0]', [1]);
  await expectReply(['JSON.ARRINDEX', 'k', '$', `[${long}]`], [0]);
});

test('a JSON.MSET that fails halfway propagates as far as it got', async () => {
  const settings = { dir: temporaryDirectory(), appendonly: true };
  const server = await embed(settings);
  server.call('JSON.SET', 'k', '$', '[1]');
  const triplets = ['k', '$', '[0]', 'k', `$[${Array(1000).fill(0)}]`, `"${'x'.repeat(1e6)}"`];
  expect(() => server.call('JSON.MSET', ...triplets, 'other', '$', 3)).toThrow('ERR JSON text');
  await server.close();
  expect((await embed(settings)).call('JSON.MGET', 'k', 'other', '.')).toEqual(['[0]', null]);
});
