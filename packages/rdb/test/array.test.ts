import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRdb, writeRdb } from '../src/index.ts';
import { RdbError, restoreValue } from '../src/read/index.ts';
import { arrayType } from '../src/types/array.ts';
import { addDataType } from '../src/types/registry.ts';
import { bytes, file, key, little, payload, string } from './builders.ts';
import { contents, inChunks, leaked, newKeyspace, slice } from './loaded.ts';

const wide = (last) => [0x81, ...Array(7).fill(0xff), last];
const double = (value) => Buffer.from(Float64Array.of(value).buffer);
const RECORD = bytes(
  [28, 6, 1, ...wide(0xfe)],
  [...wide(0xfe), 0],
  string('the last index'),
  [0, 1],
  little(7, 8),
  [1, 2],
  double(-2.5),
  [2, 2],
  double(1e17),
  [3, 2],
  double(-0),
  [0x50, 0, 3],
  string('short'),
);

const keyspace = newKeyspace();
addDataType(keyspace, arrayType);

function restore(record) {
  try {
    restoreValue(keyspace, keyspace.databases[0], slice('k'), slice(payload(record)), -1);
    return contents(keyspace).k.value;
  } finally {
    expect(leaked(keyspace)).toBe(0);
  }
}

test('readRdb gives an array, however the file is cut', async () => {
  const records = [];
  for await (const record of readRdb(inChunks(file([key('k', RECORD)], 14), 1))) {
    records.push(record);
  }
  const [{ type, value }] = records;
  expect([type, value.insertIndex]).toEqual(['array', 2n ** 64n - 1n]);
  expect(value.elements.map(([index, element]) => [index, String(element)])).toEqual([
    [0, '7'],
    [1, '-2.5'],
    [2, '100000000000000000.0'],
    [3, '-0.0'],
    [4096, 'short'],
    [2n ** 64n - 2n, 'the last index'],
  ]);
});

test('writeRdb writes an array into version 14, and refuses an index that Redis lacks', async () => {
  const roundTrip = async (value) => {
    const written = writeRdb([{ type: 'array', db: 0, key: 'k', value }], { version: 14 });
    for await (const record of readRdb(written)) return record.value;
  };
  const value = { elements: [[2n ** 63n, Buffer.from('1.5')]], insertIndex: 7 };
  expect(await roundTrip(value)).toEqual(value);
  for (const index of [-1, 0.5, 2n ** 64n - 1n]) {
    await expect(roundTrip({ ...value, elements: [[index, 'a']] })).rejects.toThrow('an index');
  }
});

test.each([
  ['no elements', [0, 0]],
  ['unknown flag', [1, 2, 0, 3, 0]],
  ['no index', [1, 1, ...wide(0xff), 0, 3, 0]],
  ['no index', [1, 0, ...wide(0xff), 3, 0]],
  ['unknown kind', [1, 0, 0, 4, 0]],
  ['short string', [1, 0, 0, 3, ...string('eight888')]],
  ['NaN', [1, 0, 0, 2, ...double(NaN)]],
])('a record is refused for %s', (fault, body) => {
  expect(() => restore(bytes([28], body))).toThrow(fault);
});

test('a truncated record is refused, and a damaged one is refused or usable', () => {
  for (let end = 1; end < RECORD.length; end++) {
    expect(() => restore(RECORD.subarray(0, end))).toThrow(RdbError);
  }
  const edit = fc.tuple(fc.noBias(fc.integer({ min: 1, max: RECORD.length - 1 })), fc.nat(255));
  const outcomes = new Set();
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const damaged = Buffer.from(RECORD);
    for (const [at, byte] of edits) damaged[at] = byte;
    try {
      expect(restore(damaged).elements.length).toBeGreaterThan(0);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof RdbError)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, { seed: 28, numRuns: 1000 });
  expect(outcomes.size).toBe(2);
});
