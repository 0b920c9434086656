import type { Client } from '../client.ts';
import { fieldsOf, plain } from '../reply.ts';
import type { Command } from '../request.ts';

export interface DumpedKey {
  type: string;
  /** Unix milliseconds, or -1. */
  expiry: number | bigint;
  value: unknown;
}

/** By `<database> <key>`. */
export type Dump = Record<string, DumpedKey>;

/** How a stream is laid out and when it was read are no part of its data. */
const INCIDENTAL = ['radix-tree-keys', 'radix-tree-nodes', 'seen-time', 'active-time'];

function record(flat) {
  const fields = fieldsOf(flat);
  for (const name of INCIDENTAL) delete fields[name];
  return fields;
}

function streamOf(flat) {
  const stream = record(flat);
  stream.groups = stream.groups.map(record).map((group) => ({
    ...group,
    pending: group.pending.map(([id, consumer, , deliveries]) => [id, consumer, deliveries]),
    consumers: group.consumers
      .map(record)
      .map((consumer) => ({ ...consumer, pending: consumer.pending.map(([id]) => id) })),
  }));
  return stream;
}

function scoresOf(reply) {
  const flat = reply.flat();
  // Adding zero drops the sign of -0, which only some encodings keep.
  return flat.map((word, i) => (i % 2 === 0 ? word : Number(word.replace('inf', 'Infinity')) + 0));
}

/** The digest of each of a filter's chunks, its header among them. */
const filterOf = (family: string) => (key: string) => [
  'EVAL_RO',
  `local chunks, cursor = {}, 0
   repeat
     local step = redis.call('${family}.SCANDUMP', KEYS[1], cursor)
     chunks[#chunks + 1], cursor = redis.sha1hex(step[2] or ''), step[1]
   until cursor == 0
   return chunks`,
  1,
  key,
];

const READERS: Record<string, [(key: string) => Command, (reply) => unknown]> = {
  string: [(key) => ['GET', key], (value) => value],
  array: [(key) => ['ARSCAN', key, 0, '18446744073709551614'], (pairs) => pairs],
  list: [(key) => ['LRANGE', key, 0, -1], (items) => items],
  set: [(key) => ['SMEMBERS', key], (members) => members.sort()],
  hash: [(key) => ['HGETALL', key], fieldsOf],
  zset: [(key) => ['ZRANGE', key, 0, -1, 'WITHSCORES'], scoresOf],
  stream: [(key) => ['XINFO', 'STREAM', key, 'FULL', 'COUNT', 0], streamOf],
  'ReJSON-RL': [(key) => ['JSON.GET', key], (text) => text],
  'MBbloom--': [filterOf('BF'), (chunks) => chunks],
  MBbloomCF: [filterOf('CF'), (chunks) => chunks],
};

async function pipeline(client: Client, commands: Command[]) {
  for (let i = 0; i < commands.length; i += 1000) client.write(...commands.slice(i, i + 1000));
  const replies = [];
  while (replies.length < commands.length) replies.push(plain(await client.read()));
  const failure = replies.find((reply) => reply instanceof Error);
  if (failure) throw failure;
  return replies;
}

/**
 * Reads all of a server's data, in a form that `toEqual` can compare whatever the encodings and
 * the protocol. Nothing else may be writing. It leaves the client in database 0.
 */
export async function dumpAll(client: Client): Promise<Dump> {
  const dump: Dump = {};
  const [knowsTimes] = await client.send('COMMAND INFO pexpiretime');
  for (const [, db] of (await client.send('INFO keyspace')).matchAll(/^db(\d+):/gm)) {
    const [, keys] = await pipeline(client, [['SELECT', db], 'KEYS *']);
    const types = await pipeline(
      client,
      keys.sort().map((key) => ['TYPE', key]),
    );
    const replies = await pipeline(
      client,
      keys.flatMap((key, i) => [
        [knowsTimes ? 'PEXPIRETIME' : 'PTTL', key],
        READERS[types[i]][0](key),
      ]),
    );
    for (const [i, type] of types.entries()) {
      const value = READERS[type][1](replies[2 * i + 1]);
      dump[`${db} ${keys[i]}`] = { type, expiry: replies[2 * i], value };
    }
  }
  await client.send('SELECT 0');
  return dump;
}
