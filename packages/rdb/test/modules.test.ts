import { expect, test } from 'vitest';
import { readRdb, writeRdb } from '../src/index.ts';
import { checkValue, restoreValue, verifyPayload } from '../src/read/index.ts';
import { moduleId } from '../src/types/module-id.ts';
import { big, bytes, file, key, little, payload, string } from './builders.ts';
import { fuzz } from './fuzz.ts';
import { contents, describeEntry, inChunks, load, newKeyspace, NOW, slice } from './loaded.ts';

const id = (name) => bytes(0x81, big(moduleId(name, 3), 8));
const aux = (name, ...items) => bytes(247, id(name), 2, 1, ...items, 0);
const EVERY_ITEM = bytes(1, 9, 2, 9, 3, little(1, 4), 4, little(1, 8), 5, string('text'));
const metadata = (flags) =>
  bytes(243, 1, little(moduleId('KMT1', 0) / 4n + flags, 4), EVERY_ITEM, 0);
const VALUE = bytes(0, string('v'));
const valkeyFile = (...records) => bytes('VALKEY080', ...records, 255, little(0, 8));

const bundled = file(
  [
    ...[aux('ft_index0', 2, 0), aux('scdtype00', 2, 0), aux('ReJSON-RL'), aux('elsewhere', 2, 0)],
    bytes(252, little(NOW + 5, 8), metadata(1n), key('k', VALUE)),
    aux('ft_index0', EVERY_ITEM),
  ],
  14,
);

function read(data) {
  const keyspace = newKeyspace();
  const warnings = [];
  load(keyspace, inChunks(data, 1), { onWarning: (message) => warnings.push(message) });
  return { keys: contents(keyspace), warnings };
}

test('what the bundled modules write beside the keys is passed over', () => {
  expect(read(bundled)).toMatchObject({
    keys: { k: { value: 'v', expiry: NOW + 5 } },
    warnings: [expect.stringContaining("'ft_index0' (RediSearch) is left out")],
  });
  for (let at = 0; at < bundled.length; at++) {
    expect(() => read(bundled.subarray(0, at))).toThrow('unexpected end of file');
  }
});

test("Valkey's opcode 243 is an import of slots", () => {
  const slots = bytes(243, string('j'.repeat(40)), 2, 0, 5, 9, 9);
  expect(read(valkeyFile(slots, key('k', VALUE)))).toMatchObject({
    keys: { k: { value: 'v' } },
    warnings: [expect.stringContaining('slots were being imported')],
  });
});

test.each([
  ["key 'doc': a value of module type 'ReJSON-RL' (JSON)", key('doc', bytes(7, id('ReJSON-RL')))],
  ["key 'a\\x0a\\x27\\xff': a value", key(bytes("a\n'", 255), bytes(7, id('vectorset')))],
  [`key '${'k'.repeat(128)}'...: unknown value type 60`, key('k'.repeat(999), bytes(60))],
  ["key 'k': metadata of module type 'META-KMT1'", bytes(metadata(0n), key('k', VALUE))],
  ["auxiliary data of module type 'elsewhere' cannot", aux('elsewhere', EVERY_ITEM)],
  ['unknown item 6', aux('ft_index0', 6)],
  ['item 5 in place of an integer', bytes(247, id('ft_index0'), 5)],
  ['63 classes', bytes(243, 63)],
])('a file is refused: %s', (cause, record) => {
  expect(() => read(file([record], 14))).toThrow(cause);
});

test("any module's value is read as its items, and written back as it was", async () => {
  const value = bytes(7, id('vectorset'), 2, 0x81, big(-(2n ** 63n), 8), EVERY_ITEM.subarray(2), 0);
  const records = [];
  for await (const record of readRdb(inChunks(file([key('k', value)]), 1))) records.push(record);
  const items = [
    ...[{ integer: -(2n ** 63n) }, { integer: 9 }, { float: 2 ** -149 }, { double: 2 ** -1074 }],
    { string: Buffer.from('text') },
  ];
  expect(records).toMatchObject([
    { type: 'module', value: { name: 'vectorset', version: 3, items } },
  ]);
  const chunks = [];
  for await (const chunk of writeRdb(records)) chunks.push(chunk);
  expect(Buffer.concat(chunks).includes(key('k', value))).toBe(true);
});

test.each([
  [{ name: 'short' }, 'nine of'],
  [{ version: 1024 }, 'from 0 to 1023'],
  [{ items: 'a' }, 'an array'],
  [{ items: [{ integer: 0.5 }] }, '64-bit integer'],
  [{ items: [null] }, '64-bit integer'],
  [{ items: [{ string: 1 }] }, 'expected a string'],
])("a module's value with %j is not written", async (change, cause) => {
  const value = { name: 'ReJSON-RL', version: 3, items: [], ...change };
  await expect(writeRdb([{ type: 'module', db: 0, key: 'k', value }]).next()).rejects.toThrow(
    cause,
  );
});

test("Redis's later types mean nothing in Valkey's files", () => {
  expect(() => read(valkeyFile(key('k', bytes(24))))).toThrow("key 'k': unknown value type 24");
});

test('a payload may begin with metadata', () => {
  const keyspace = newKeyspace();
  const data = slice(payload(bytes(metadata(1n), VALUE), 14));
  const entry = restoreValue(keyspace, keyspace.databases[0], slice('k'), data, -1);
  expect(describeEntry(keyspace, entry).value).toBe('v');
  const needed = slice(payload(bytes(metadata(0n), VALUE), 14));
  expect(() => checkValue(keyspace, needed)).toThrow('META-KMT1');
});

test("a payload's version is Redis's up to 14, or Valkey's", () => {
  const verdicts = [14, 15, 79, 80, 81].map((n) => verifyPayload(slice(payload(VALUE, n))));
  expect(verdicts).toEqual([true, false, false, true, false]);
});

test("damaged modules' data is refused or passed over", () => {
  fuzz([bundled], [bytes(metadata(1n), VALUE)], 1000);
});
