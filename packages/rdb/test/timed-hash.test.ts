import { expect, test } from 'vitest';
import { readRdb, writeRdb } from '../src/index.ts';
import { restoreValue } from '../src/read/index.ts';
import { bytes, file, key, little, payload, string } from './builders.ts';
import { fuzz } from './fuzz.ts';
import { contents, inChunks, leaked, load, newKeyspace, slice } from './loaded.ts';

const FAR = 4_000_000_000_000;
const FIELDS = [
  ['a', '1', FAR],
  ['b', '2', FAR + 5],
  ['c', '3'],
];
const hex = (text) => Buffer.from(text, 'hex');
const wide = (n) => bytes(0x81, little(n, 8).reverse());
const pair = (field, value) => bytes(string(field), string(value));

const PACK = hex(
  '2c00000009008161020101f400409452a3030000098162020201f405409452a30300000981630203010001ff',
);

const VALUES = {
  22: bytes(22, 3, wide(FAR), pair('a', '1'), wide(FAR + 5), pair('b', '2'), 0, pair('c', '3')),
  23: bytes(23, string(PACK)),
  // As Redis 8.8 dumps it.
  24: hex('1800409452a303000003000163c003060162c002010161c001'),
  25: bytes(25, little(FAR, 8), string(PACK)),
};
/** As Valkey 9.1 dumps it. */
const VALKEYS = hex('16030161c00100409452a30300000162c00205409452a30300000163c003ffffffffffffffff');

async function collect(source) {
  const items = [];
  for await (const item of source) items.push(item);
  return items;
}

function restore(keyspace, body, version) {
  restoreValue(keyspace, keyspace.databases[0], slice('h'), slice(payload(body, version)), -1);
  return contents(keyspace).h.value;
}

test.each(Object.entries(VALUES))('type %s loads, a byte at a time', (_, value) => {
  const keyspace = newKeyspace();
  load(keyspace, inChunks(file([key('h', value)], 12), 1));
  expect(contents(keyspace).h.value).toEqual(FIELDS);
});

test("Valkey's type 22 is its own", () => {
  expect(restore(newKeyspace(), VALKEYS, 80)).toEqual(FIELDS);
  const keyspace = newKeyspace();
  const whole = bytes('VALKEY080', key('h', VALKEYS), 0xff, Buffer.alloc(8));
  load(keyspace, inChunks(whole, 1));
  expect(contents(keyspace).h.value).toEqual(FIELDS);
});

test('every truncation, a repeated field and an impossible time are refused', () => {
  const keyspace = newKeyspace();
  for (const [value, version] of [...Object.values(VALUES).map((v) => [v, 12]), [VALKEYS, 80]]) {
    for (let end = 1; end < value.length; end++) {
      expect(() => restore(keyspace, value.subarray(0, end), version)).toThrow('unexpected end');
    }
  }
  const repeats = bytes(22, 2, 0, pair('a', '1'), 5, pair('a', '2'));
  expect(() => restore(keyspace, repeats, 12)).toThrow('repeats a field');
  const distant = bytes(22, 1, wide(2 ** 48), pair('a', '1'));
  expect(() => restore(keyspace, distant, 12)).toThrow('not a valid time');
  expect(leaked(keyspace)).toBe(0);
});

test('damaged records are refused or usable', () => {
  const values = Object.values(VALUES);
  const valkeys = bytes('VALKEY080', key('h', VALKEYS), 0xff, Buffer.alloc(8));
  fuzz([valkeys, ...values.map((value) => file([key('h', value)], 12))], values, 1500);
});

test.each([0, 600])('plain records carry times, with %i more fields', async (more) => {
  const value = [...FIELDS, ...Array.from({ length: more }, (_, i) => [`f${i}`, 'v', FAR * 2 + i])];
  const written = Buffer.concat(
    await collect(writeRdb([{ type: 'hash', db: 0, key: 'h', value }], { version: 12 })),
  );
  expect(written.toString('latin1', 0, 9)).toBe('REDIS0012');
  const { value: read } = (await collect(readRdb([written]))).find(({ type }) => type === 'hash');
  const texts = read.map((parts) => parts.map((part, i) => (i < 2 ? String(part) : part)));
  expect(texts.sort()).toEqual(value.sort());
});
