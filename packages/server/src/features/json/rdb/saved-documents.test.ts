import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { moduleId, RdbError, restoreValue } from '@tiny-redis/rdb/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  big,
  bytes,
  file,
  key,
  length,
  payload,
  string,
} from '../../../../../rdb/test/builders.ts';
import { inChunks, load } from '../../../../../rdb/test/loaded.ts';
import { findPeer } from '../../../../test/real-redis.ts';
import { openSession } from '../../../../test/session.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const saved = (encoding, ...items) =>
  bytes(7, 0x81, big(moduleId('ReJSON-RL', encoding), 8), ...items, 0);
const int = (n) => bytes(2, n < 0 || n > 2 ** 31 ? bytes(0x81, big(n, 8)) : length(n));
const double = (n) => bytes(4, new Uint8Array(Float64Array.of(n).buffer));
const text = (content) => bytes(5, string(content));
const cbor = (digits) => saved(4, text(hex(digits)));
const member = (name) => bytes(int(128), text(name));

function open(settings) {
  const { core, run } = openSession(settings);
  const { keyspace } = core;
  return {
    ...{ core, run, keyspace },
    get: (name = 'k') => Buffer.from(run(`JSON.GET ${name}`).split('\r\n')[1], 'latin1').toString(),
    restore(value) {
      const data = sliceOf(payload(value).toString('latin1'));
      restoreValue(keyspace, keyspace.databases[0], sliceOf('k'), data, -1);
    },
  };
}

const TREE = saved(
  0,
  ...[
    int(32),
    int(3),
    member('1'),
    int(64),
    int(6),
    int(1),
    int(16),
    text('1'),
    int(16),
    text('0'),
  ],
  ...[int(8), int(-(2n ** 63n)), int(4), double(2), int(32), int(0)],
  ...[member('"'), int(2), text('é\n'), member('0'), int(64), int(0)],
);

const SOUND = [
  [TREE, '{"1":[null,true,false,-9223372036854775808,2.0,{}],"\\"":"é\\n","0":[]}'],
  [saved(0, int(8), int(7)), '7'],
  [saved(2, text('[1]'), int(0)), '[1]'],
  [saved(2, text('[2]'), int(1), text('index'), text('field')), '[2]'],
  [saved(3, text('{ "a" : 1e2 }')), '{"a":100.0}'],
  [saved(3, 5, 0xc0, 42), '42'],
  [cbor('a3 6131 83f4f5f6 6122 63c3a90a 6130 a0'), '{"1":[false,true,null],"\\"":"é\\n","0":{}}'],
  [cbor('85 17 1818 190100 1a00010000 20'), '[23,24,256,65536,-1]'],
  [cbor('82 1bffffffffffffffff 3b7fffffffffffffff'), '[18446744073709551615,-9223372036854775808]'],
  [cbor('84 f94000 f98000 fa3e99999a fb3fb999999999999a'), '[2.0,-0.0,0.30000001192092896,0.1]'],
  [cbor('82 f90001 f97e00'), '[5.960464477539063e-8,null]'],
  [cbor('83 d840 41ff d848 41ff d840 40'), '[[255],[-1],[]]'],
  [cbor('82 d845 44feff0100 d84d 42feff'), '[[65534,1],[-2]]'],
  [cbor('82 d846 44feffffff d84e 44feffffff'), '[[4294967294],[-2]]'],
  [cbor('82 d847 48feffffffffffffff d84f 48feffffffffffffff'), '[[18446744073709551614],[-2]]'],
  [cbor('82 d854 44cd34ff7b da00010000 449a3e00c0'), '[[0.3,65504.0],[0.3,-2.0]]'],
  [cbor('82 d855 449a99993e d856 489a9999999999b93f'), '[[0.3],[0.1]]'],
];

test('every encoding loads, from a file that is cut anywhere', () => {
  const { keyspace, get } = open();
  load(keyspace, inChunks(file(SOUND.map(([value], i) => key(`k${i}`, value))), 1));
  expect(SOUND.map((_, i) => get(`k${i}`))).toEqual(SOUND.map(([, json]) => json));
});

test('a damaged document is refused, and the key stays', () => {
  const { restore, run, get } = open();
  run('JSON.SET k $ 1');
  for (const [value, cause] of [
    [saved(5, text('1')), 'encoding 5'],
    [saved(1, text('1')), 'encoding 1'],
    [saved(3, text('{')), 'line 1 column 1'],
    [saved(3, text('1'), int(1)), 'in place of its end'],
    [saved(3, text('['.repeat(1e5))), 'recursion limit'],
    [saved(0, int(3)), 'unknown kind'],
    [saved(0, int(32), int(1), int(1)), 'no name'],
    [saved(0, int(4), double(NaN)), 'no number'],
    [saved(0, int(64), int(2 ** 50), int(1)), 'in place of an integer'],
    [saved(0, ...Array(200).fill(bytes(int(64), int(1)))), 'recursion limit'],
    [cbor('81'.repeat(1e5)), 'recursion limit'],
    [cbor('9bffffffffffffffff 01'), 'ends early'],
    [cbor('7bffffffffffffffff'), 'ends early'],
    [cbor('9f ff'), 'not definite'],
    [cbor('a1 01 01'), 'string is missing'],
    [cbor('61 ff'), 'damaged JSON'],
    [cbor('41 00'), 'without a tag'],
    [cbor('c1 40'), 'tag 1'],
    [cbor('d845 41 00'), 'within a number'],
    [cbor('f7'), 'value 23'],
  ]) {
    expect(() => restore(value), cause).toThrow(cause);
  }
  expect(get()).toBe('1');
});

test('with any byte changed, a document is refused or is JSON, and nothing leaks', () => {
  const { restore, run, get, keyspace } = open();
  const outcomes = new Set();
  const check = fc.property(
    fc.constantFrom(...SOUND),
    fc.nat(),
    fc.nat(255),
    ([value], n, byte) => {
      const changed = Buffer.from(value);
      changed[10 + (n % (value.length - 10))] = byte;
      try {
        restore(changed);
        JSON.parse(get());
        outcomes.add(run('DEL k'));
      } catch (error) {
        if (!(error instanceof RdbError)) throw error;
        outcomes.add('refused');
      }
      keyspace.storage.reclaimer.finish();
      expect(keyspace.storage.heap.used).toBe(0);
    },
  );
  fc.assert(check, { numRuns: 2000 });
  expect(outcomes.size).toBe(2);
});

test('a document is saved as its text', () => {
  const { run } = open();
  run(`JSON.SET k $ '[1, 2.0]'`);
  expect(run('DUMP k')).toContain(payload(saved(3, text('[1,2.0]')), 10).toString('latin1'));
});

const row = (i) => ({ id: i, name: `row ${i}`, noise: Math.imul(i, 2654435761).toString(36) });

test.each([true, false])('a long one is saved whole (compression: %s)', (rdbcompression) => {
  const { run, get, core } = open({ rdbcompression, enableDebugCommand: 'yes' });
  const texts = [Array.from({ length: 5000 }, (_, i) => row(i)), 'x'.repeat(65_534)].map((value) =>
    JSON.stringify(value),
  );
  for (const [i, json] of texts.entries()) run(`JSON.SET k${i} $ '${json}'`);
  expect(run('DUMP k1').length < 5000).toBe(rdbcompression);
  const digest = run('DEBUG DIGEST');
  expect(run('DEBUG RELOAD')).toBe('+OK\r\n');
  expect([get('k0'), get('k1')]).toEqual(texts);
  expect(run('DEBUG DIGEST')).toBe(digest);
  run('JSON.NUMINCRBY k0 $[4999].id 1');
  expect(run('DEBUG DIGEST')).not.toBe(digest);

  const peer = findPeer('redis-8.8');
  if (peer === undefined) return;
  run('BF.ADD bloom a', 'CF.ADD cuckoo a', 'SAVE');
  const checker = join(dirname(peer.server), 'redis-check-rdb');
  const { stdout } = spawnSync(checker, [join(core.config.values.dir, 'dump.rdb')]);
  expect(String(stdout)).toMatch(/RDB looks OK[^]* 4 keys read/);
});
