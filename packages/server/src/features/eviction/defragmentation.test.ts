import { Defragmenter, Snapshot } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

const SIZE = 3000;

function dice(seed) {
  return (limit) => (seed = (seed * 48_271) % 2_147_483_647) % limit;
}

/** For each shape of value: how to add an element, and how to take it out again. */
const SHAPES = {
  strings: (i, text) => [`SET s${i} ${text} PXAT 9000000000000`, `DEL s${i}`],
  blobs: (i, text) => [`SET b${i} ${text.padEnd(1100, 'b')}`, `DEL b${i}`],
  'small hashes': (i, text) => [`HSET h${i} f ${text}`, `DEL h${i}`],
  'small lists': (i, text) => [`RPUSH l${i} ${text}`, `DEL l${i}`],
  'small tables': (i, text) => [`ZADD z${i} 1 ${text.padEnd(70, 'z')}`, `DEL z${i}`],
  'small streams': (i, text) => [`XADD x${i} 1-1 f ${text}`, `DEL x${i}`],
  hash: (i, text) => [`HSET hash ${i} ${text}`, `HDEL hash ${i}`],
  set: (i, text) => [`SADD set ${text}`, `SREM set ${text}`],
  list: (i, text) => [`RPUSH list ${text}`, `LREM list 1 ${text}`],
  'sorted set': (i, text) => [`ZADD zset ${i % 97} ${text}`, `ZREM zset ${text}`],
  stream: (i, text) => [`XADD stream ${i + 1}-1 f ${text}`, `XDEL stream ${i + 1}-1`],
};

const linesOf = (shape, i) => shape(i, `${i}`.padEnd(200 + (i % 3) * 40, '.'));
const open = () =>
  openSession({ enableDebugCommand: 'yes', listMaxListpackSize: 1, streamNodeMaxEntries: 1 });

test.each(Object.keys(SHAPES))('a pass packs what is left of %s', (name) => {
  const { core, run } = open();
  const { heap } = core.keyspace.storage;
  const lines = Array.from({ length: SIZE }, (_, i) => linesOf(SHAPES[name], i));
  run(...lines.map(([add]) => add));
  run(...lines.filter((_, i) => i % 10 > 0).map(([, remove]) => remove));
  heap.trim();
  const [digest, used, waste] = [run('DEBUG DIGEST'), heap.used, heap.active - heap.used];
  for (const defragmenter = new Defragmenter(core.keyspace); defragmenter.step(););
  heap.trim();
  expect(heap.active - heap.used).toBeLessThan(waste / 2);
  expect([run('DEBUG DIGEST'), heap.used]).toEqual([digest, used]);
  run('FLUSHALL');
  expect(heap.used).toBe(0);
});

test.each([1, 2])('defragmentation changes no reply and no snapshot (seed %i)', (seed) => {
  const [model, { core, run }] = [open(), open()];
  const { keyspace } = core;
  const defragmenter = new Defragmenter(keyspace);
  const roll = dice(seed);
  const shapes = Object.values(SHAPES);
  const describe = (entry) =>
    `${textOf(keyspace.databases[0].keyOf(entry))} ${keyspace.values.sizeOf(entry)}`;
  const both = (line) => {
    const [ours, expected] = [run(line), model.run(line)];
    if (ours !== expected) expect(ours, line).toBe(expected);
  };

  for (let round = 0; round < 4; round++) {
    const expected = keyspace.databases.flatMap((db) => {
      const entries = [];
      db.scan(0, Infinity, entries);
      return entries.map(describe);
    });
    const taken = [];
    const snapshot = new Snapshot(keyspace, {
      take: (_, entry) => void taken.push(describe(entry)),
      *takeInSteps(_, entry) {
        for (let i = 0; i < 20; i++) yield;
        taken.push(describe(entry));
      },
    });
    both('XGROUP CREATE stream group 0 MKSTREAM');
    for (let i = 0; i < 9000; i++) {
      const removes = roll(10) < (round % 2) * 8;
      both(
        linesOf(shapes[roll(shapes.length)], (i >> 3) + roll(20) + (round >> 1) * 600)[+removes],
      );
      if (roll(40) === 0) both(`XREADGROUP GROUP group c${roll(3)} COUNT 5 STREAMS stream >`);
      if (roll(10) === 0) both(`XACK stream group ${roll(1500)}-1`);
      if (roll(9000) === 0) both(['SWAPDB 0 1', 'RENAME zset hash', 'DEL list'][roll(3)]);
      if (roll(3) === 0) defragmenter.step();
      if (roll(20) === 0) snapshot.step();
      keyspace.storage.reclaimer.step();
    }
    while (snapshot.step()) defragmenter.step();
    expect(taken.sort()).toEqual(expected.sort());
    for (const line of ['DEBUG DIGEST', 'XPENDING stream group', 'ZRANGE zset 0 -1']) both(line);
  }
  expect(keyspace.storage.heap.blocksMoved).toBeGreaterThan(500);
  run('FLUSHALL');
  expect(keyspace.storage.heap.used).toBe(0);
});
