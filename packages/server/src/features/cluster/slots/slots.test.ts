import { Defragmenter, keySlot } from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openSession } from '../../../../test/session.ts';
import { SlotKeys } from './keys.ts';
import { SlotStatistics } from './statistics.ts';

const [A, B] = ['a', 'b'].map((tag) => keySlot(sliceOf(tag)));

/** A server outside cluster mode, so that commands may join keys of any slots, with the index on. */
function open(clusterSlotStatsEnabled = 'no') {
  const session = openSession({ clusterSlotStatsEnabled });
  const keys = new SlotKeys(session.core);
  const statistics = new SlotStatistics(session.core, {}, keys);
  return { ...session, keys, statistics, db: session.core.keyspace.databases[0] };
}

// K stands for a key, N for a number, and V for a value of some length.
const TEMPLATES =
  `SET K V; SET K V EX 100; APPEND K V; SETRANGE K N x; SETBIT K N 1; PFADD K N N; PFCOUNT K; DEL K;
  RPUSH K V V N; LPOP K 2; LMOVE K K LEFT RIGHT; SADD K N V; SPOP K; SMOVE K K N; SUNIONSTORE K K K;
  ZADD K 1 V 2 N; ZPOPMIN K; HSET K N V V 2; HDEL K N; HEXPIRE K 100 FIELDS 1 N; XADD K * a V;
  XGROUP CREATE K g 0 MKSTREAM; XREADGROUP GROUP g N STREAMS K >; XTRIM K MAXLEN 1; ARSET K N V;
  RENAME K K; COPY K K REPLACE; EXPIRE K 100; PERSIST K; SORT K ALPHA STORE K; UNLINK K`.split(
    /;\s+/,
  );

test("each slot's keys and memory agree with the data after any commands", () => {
  const { core, run, keys, statistics, db } = open('mem');
  const step = fc.tuple(fc.constantFrom(...TEMPLATES), fc.infiniteStream(fc.noBias(fc.nat(11))));
  const words = { K: (n) => `{${'ab'[n % 2]}}${n}`, N: String, V: (n) => 'v'.repeat(2 ** n) };
  const property = fc.property(fc.array(step, { minLength: 150, maxLength: 200 }), (steps) => {
    run('FLUSHALL');
    for (const [index, [template, numbers]] of steps.entries()) {
      run(template.replace(/\b[KNV]\b/g, (what) => words[what](numbers.next().value)));
      if (index === 100) new Defragmenter(core.keyspace).step();
      if (index % 7 === 0) statistics.metrics.get('memory-bytes')(A);
    }
    const all = [];
    db.scan(0, Infinity, all);
    for (const slot of [A, B]) {
      const entries = all.filter((entry) => keySlot(db.keyOf(entry)) === slot);
      const bytes = entries.reduce((sum, entry) => sum + db.values.memoryOf(entry, 5), 0);
      expect(Array.from(keys.list(slot, 100), (key) => textOf(key)).sort()).toEqual(
        entries.map((entry) => textOf(db.keyOf(entry))).sort(),
      );
      expect(statistics.metrics.get('memory-bytes')(slot)).toBe(bytes);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30, endOnFailure: true });
});

test('memory is followed across more collections than stay open', () => {
  const { run, statistics, db } = open('mem');
  for (let i = 0; i < 2600; i++) run(`RPUSH {a}${1000 + (i % 1300)} ${'v'.repeat(30)}`);
  const each = db.values.memoryOf(db.find(sliceOf('{a}1000')), 0);
  expect(statistics.metrics.get('memory-bytes')(A)).toBe(1300 * each);
});

test('a CONFIG SET that is undone leaves memory tracking on', () => {
  const { core, run, statistics } = open('mem');
  core.config.onChange(['hz'], () => {
    if (core.config.values.hz === 7) throw new Error('refused');
  });
  run('SET a 1');
  expect(run('CONFIG SET cluster-slot-stats-enabled no hz 7')).toMatch(/^-ERR/);
  expect(statistics.metrics.get('memory-bytes')(A)).toBe(16);
});

test("a slot's keys are deleted for replicas and watchers too, and no others are", () => {
  const { run, keys, effects } = open();
  for (let i = 0; i < 1500; i++) run(`SET {a}${i} v`);
  run('SET b v', 'WATCH {a}7');
  effects();
  expect([keys.delete(A), keys.count(A), keys.count(B)]).toEqual([1500, 0, 1]);
  expect(effects().filter((line) => line.startsWith('DEL {a}'))).toHaveLength(1500);
  expect(run('MULTI', 'EXEC')).toBe('+OK\r\n*-1\r\n');
});

test("KEYS and SCAN look only at the slot of a pattern's tag", () => {
  const { run } = open();
  for (let i = 0; i < 300; i++) run(`SET {b}${i} v`);
  run('SET {a}1 v', 'SET x{a} v');
  expect(run('SCAN 0 MATCH {a}* COUNT 2')).toBe('*2\r\n$1\r\n0\r\n*1\r\n$4\r\n{a}1\r\n');
  expect(run('KEYS {a}*')).toBe('*1\r\n$4\r\n{a}1\r\n');
  expect(run('KEYS {b}*')).toMatch(/^\*300\r\n/);
  expect(run('KEYS {?}1')).toMatch(/^\*2\r\n/);
});

test('the index follows eviction, and counts as overhead', () => {
  const { run, keys, db } = open();
  for (let i = 0; i < 400; i++) run(`SET {a}${i} ${'v'.repeat(1000)}`);
  const used = Number(/used_memory:(\d+)/.exec(run('INFO memory'))[1]);
  run(`CONFIG SET maxmemory-policy allkeys-random maxmemory ${used - 100_000}`, 'SET {a}0 v');
  expect(db.size).toBeLessThan(400);
  expect(keys.count(A)).toBe(db.size);
  expect(run('MEMORY STATS')).toContain(`slot-to-keys\r\n:${db.index.slots.bytes}\r\n`);
});
