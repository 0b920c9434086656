import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../client.ts';
import { fieldsOf, infoFields } from '../reply.ts';
import { encodeCommand } from '../request.ts';
import { IN_PROCESS, inStep, peerProgram, startCluster, until } from './nodes.ts';

const A = 15495;
const B = 3300;
const BAD_LIMIT = 'Limit has to lie in between 1 and 16384 (maximum number of slots).';
const REFUSED = {
  'x y': "unknown subcommand or wrong number of arguments for 'SLOT-STATS'. Try CLUSTER HELP.",
  'SLOTSRANGE 1': 'unknown subcommand or wrong number',
  'SLOTSRANGE 2 1': 'Start slot number 2 is greater than end slot number 1',
  'SLOTSRANGE 1 16384': 'Invalid or out of range slot',
  'ORDERBY x': 'Unrecognized sort metric for ORDERBY.',
  'ORDERBY key-count LIMIT': 'syntax error',
  'ORDERBY key-count LIMIT 0': BAD_LIMIT,
  'ORDERBY key-count LIMIT 1 LIMIT 0': BAD_LIMIT,
  'ORDERBY key-count ASC DESC': 'Multiple filters of the same type are disallowed.',
};

const redis = peerProgram('redis-8.8');
const programs = [['ours', IN_PROCESS], ...(redis ? [['Redis 8.8', redis]] : [])];

const bytesOf = (...commands) => commands.map((each) => encodeCommand(each)).join('').length;

async function statsOf({ client }, slot) {
  const [[, fields]] = await client.send(`CLUSTER SLOT-STATS SLOTSRANGE ${slot} ${slot}`);
  return fieldsOf(fields);
}

test.each(programs)('CLUSTER SLOT-STATS on %s', { timeout: 120_000 }, async (name, program) => {
  const directives = { 'cluster-slot-stats-enabled': 'yes' };
  const { primaries, replicas, nodes } = await startCluster([program], [program], directives);
  const [[node], [replica]] = [primaries, replicas];
  const { send } = node.client;
  const other = await connectClient(node.port);
  onTestFinished(() => other.close());
  /** The bytes in and out since the last call. */
  const traffic = async (slot = A) => {
    const stats = await statsOf(node, slot);
    await send('CONFIG RESETSTAT');
    return [stats['network-bytes-in'], stats['network-bytes-out']];
  };
  const ranked = async (options) =>
    (await send(`CLUSTER SLOT-STATS ORDERBY ${options}`)).map(([slot]) => slot);

  for (const [options, error] of Object.entries(REFUSED)) {
    await expect(send(`CLUSTER SLOT-STATS ${options}`)).rejects.toThrow(`ERR ${error}`);
  }
  expect(Object.entries(await statsOf(node, A))).toEqual(
    ['key-count', 'memory-bytes', 'cpu-usec', 'network-bytes-in', 'network-bytes-out'].map(
      (metric) => [metric, 0],
    ),
  );

  // The first write of a stream comes with a SELECT, which Redis does not count.
  await send('SET b first');
  await send('SET a b');
  expect(await traffic()).toEqual([27, 5 + 27]);
  await inStep(replica, node);
  expect(await statsOf(replica, A)).toMatchObject({ 'key-count': 1, 'network-bytes-out': 0 });
  expect((await statsOf(replica, A))['network-bytes-in']).toBe(27);

  await send('GET a');
  await send('PUBLISH a x');
  await expect(send('MGET a b')).rejects.toThrow('CROSSSLOT');
  expect(await traffic()).toEqual([20, 7]);

  const transaction = ['MULTI', 'GET a', 'GET a', 'EXEC'];
  for (const line of transaction) await send(line);
  const [sent, answered] = await traffic();
  expect(sent).toBe(bytesOf(...transaction));

  // Redis counts the start of EXEC's reply several times, and no request of a script.
  if (name === 'ours') {
    expect(answered).toBe('+OK\r\n+QUEUED\r\n+QUEUED\r\n*2\r\n$1\r\nb\r\n$1\r\nb\r\n'.length);
    const script = ['EVAL', 'return redis.call("GET", "a")', '0'];
    await send(script);
    expect(await traffic()).toEqual([bytesOf(script), 7]);
  }

  const popped = other.send('BLPOP {a}list 0');
  await until(nodes, async () => {
    expect(infoFields(await send('INFO clients')).blocked_clients).toBe('1');
  });
  expect(await traffic()).toEqual([0, 0]);
  await send('LPUSH {a}list x');
  await popped;
  // Redis leaves out what a woken client sends to replicas.
  const wokenWrite = name === 'ours' ? bytesOf('LPOP {a}list') : 0;
  expect(await traffic()).toEqual([
    bytesOf('BLPOP {a}list 0', 'LPUSH {a}list x'),
    ':1\r\n'.length + bytesOf('{a}list x', 'LPUSH {a}list x') + wokenWrite,
  ]);

  await other.send('SSUBSCRIBE a');
  await traffic();
  await send('SPUBLISH a x');
  expect(await traffic()).toEqual([32, 4 + bytesOf('smessage a x')]);

  await send(['RPUSH', '{b}list', ...Array(100).fill('x'.repeat(1000))]);
  expect((await statsOf(node, B))['memory-bytes']).toBeGreaterThan(100_000);
  expect((await statsOf(node, B))['cpu-usec']).toBeGreaterThan(0);
  expect(await ranked('KEY-COUNT LIMIT 4')).toEqual([B, A, 0, 1]);
  expect(await ranked('memory-bytes DESC LIMIT 2')).toEqual([B, A]);
  expect((await ranked('key-count ASC')).slice(-3)).toEqual([16383, A, B]);
  await send('DEL b {b}list');
  expect((await statsOf(node, B))['memory-bytes']).toBe(0);

  const configure = (value) => send(['CONFIG', 'SET', 'cluster-slot-stats-enabled', value]);
  await expect(configure('cpu disk')).rejects.toThrow('one of the following: no, yes, cpu, net');
  await configure('NET');
  await expect(configure('yes')).rejects.toThrow('memory tracking cannot be enabled at runtime');
  await expect(ranked('cpu-usec')).rejects.toThrow('Unrecognized sort metric');

  await send(`CLUSTER DELSLOTS ${B}`);
  expect(await send(`CLUSTER SLOT-STATS SLOTSRANGE ${B} ${B}`)).toEqual([]);
  await send(`CLUSTER ADDSLOTS ${B}`);
  expect(await traffic(B)).toEqual([0, 0]);
  await configure('no');
  expect(await statsOf(node, A)).toEqual({ 'key-count': 1 });
});
