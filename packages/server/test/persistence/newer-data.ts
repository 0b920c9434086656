/** Data that RDB version 10 cannot carry, and the requests that show all of it. */
import { fieldsOf, plain } from '../reply.ts';
import type { Command } from '../request.ts';
import { play } from './contents.ts';
import { FAR_FUTURE, times } from './sample-data.ts';

export interface Sample {
  /** The lowest RDB version that carries it. */
  readonly version: number;
  /** Each key's name begins with the prefix. */
  writes(prefix: string): Command[];
  reads(prefix: string): Command[];
}

const fields = (names) => ['FIELDS', names.length, ...names];
const SIZES = [3, 20];
const namesOf = (size) => times(size, (i) => (i % 2 ? i : `f${i}`));

export const PLAIN: Sample = {
  version: 10,
  writes: (p) => [
    ['SET', `${p}:string`, 'text', 'PXAT', FAR_FUTURE],
    `RPUSH ${p}:list a 1`,
    `SADD ${p}:set a 1`,
    `ZADD ${p}:zset 1.5 a`,
    `HSET ${p}:hash a 1`,
    `XADD ${p}:stream 1-1 a 1`,
  ],
  reads: (p) => [
    `GET ${p}:string`,
    `PEXPIRETIME ${p}:string`,
    `LRANGE ${p}:list 0 -1`,
    `SORT ${p}:set ALPHA`,
    `ZRANGE ${p}:zset 0 -1 WITHSCORES`,
    `HGETALL ${p}:hash`,
    `XRANGE ${p}:stream - +`,
  ],
};

/** A long value keeps the larger hash from being packed. */
export const EXPIRING_FIELDS: Sample = {
  version: 12,
  writes: (p) =>
    SIZES.flatMap((size) => {
      const [key, names] = [`${p}:fields:${size}`, namesOf(size)];
      return [
        ['HSET', key, ...names.flatMap((name, i) => [name, 'v'.repeat(i * 5)])],
        ...names.map((name, i) => ['HPEXPIREAT', key, FAR_FUTURE - i * 999, ...fields([name])]),
        ['HPERSIST', key, ...fields([names[1]])],
        ['HSET', key, 'lasting', 1],
        ['PEXPIREAT', key, FAR_FUTURE],
      ];
    }),
  reads: (p) =>
    SIZES.flatMap((size) => {
      const [key, names] = [`${p}:fields:${size}`, [...namesOf(size), 'lasting']];
      return [
        ['HLEN', key],
        ['HMGET', key, ...names],
        ['HPEXPIRETIME', key, ...fields(names)],
        ['PEXPIRETIME', key],
      ];
    }),
};

/** Ids from the far future keep what the producers sent from being forgotten. */
export const IDEMPOTENT_STREAM: Sample = {
  version: 13,
  writes: (p) => [
    `XADD ${p}:idempotent ${FAR_FUTURE}-0 a 0`,
    `XCFGSET ${p}:idempotent IDMP-DURATION 5000 IDMP-MAXSIZE 7`,
    `XADD ${p}:idempotent IDMP first one * a 1`,
    `XADD ${p}:idempotent IDMP first two * a 2`,
    `XADD ${p}:idempotent IDMPAUTO second * a 3`,
  ],
  reads: (p) => [
    `XADD ${p}:idempotent IDMP first two * a 2`,
    `XADD ${p}:idempotent IDMPAUTO second * a 3`,
    `XINFO STREAM ${p}:idempotent`,
  ],
};

export const RELEASED_ENTRIES: Sample = {
  version: 14,
  writes: (p) => [
    ...times(4, (i) => `XADD ${p}:released ${i + 1}-0 a ${i}`),
    `XGROUP CREATE ${p}:released g 0`,
    `XREADGROUP GROUP g c STREAMS ${p}:released >`,
    `XNACK ${p}:released g FAIL IDS 1 3-0`,
    `XNACK ${p}:released g FATAL IDS 1 2-0`,
  ],
  reads: (p) => [`XPENDING ${p}:released g`, `XPENDING ${p}:released g - + 10`],
};

export const ARRAYS: Sample = {
  version: 14,
  writes: (p) => [
    ['ARSET', `${p}:dense`, 5, '', 'short', 'long '.repeat(20), -7, 1.5, '007', '\xff\0'],
    `ARMSET ${p}:sparse 0 a 4095 b 4096 c 99999999999 d 18446744073709551614 e`,
    `ARDEL ${p}:sparse 4095`,
    `ARRING ${p}:ring 3 a b c d e`,
    `ARINSERT ${p}:sought a`,
    `ARSEEK ${p}:sought 50`,
  ],
  reads: (p) =>
    ['dense', 'sparse', 'ring', 'sought'].flatMap((name) => [
      `ARSCAN ${p}:${name} 0 18446744073709551614`,
      `ARNEXT ${p}:${name}`,
    ]),
};

/** What each peer has. */
export const SAMPLES = {
  'redis-7.4': [PLAIN, EXPIRING_FIELDS],
  'redis-8.6': [PLAIN, EXPIRING_FIELDS, IDEMPOTENT_STREAM],
  'redis-8.8': [PLAIN, EXPIRING_FIELDS, IDEMPOTENT_STREAM, RELEASED_ENTRIES, ARRAYS],
  'valkey-9.1': [PLAIN, EXPIRING_FIELDS],
};

export const writesOf = (samples: Sample[], prefix: string) =>
  samples.flatMap((sample) => sample.writes(prefix));

/** Leaves out what the reads themselves change, the layout, and the time since a delivery. */
function lasting(request: string, reply) {
  if (request.endsWith('- + 10')) return reply.map(([id, owner, , count]) => [id, owner, count]);
  if (!request.startsWith('XINFO')) return reply;
  return Object.entries(fieldsOf(reply)).filter(([name]) => !/^radix|duplicates$/.test(name));
}

/** The replies to the samples' reads, by request, in a form that JSON holds. */
export async function readBack(client, samples: Sample[], prefixes: string[]) {
  const reads = prefixes.flatMap((prefix) => samples.flatMap((sample) => sample.reads(prefix)));
  const replies = (await play(client, reads)).map(plain);
  const pairs = reads.map((read, i) => {
    const request = [read].flat().join(' ');
    if (replies[i] instanceof Error) throw new Error(`${request}: ${replies[i].message}`);
    return [request, lasting(request, replies[i])];
  });
  const text = JSON.stringify(pairs, (_, part) => (typeof part === 'bigint' ? `${part}` : part));
  return Object.fromEntries(JSON.parse(text));
}
