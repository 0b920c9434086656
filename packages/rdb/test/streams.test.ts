import { expect, test } from 'vitest';
import { readRdb, writeRdb } from '../src/index.ts';
import { RdbError, restoreValue } from '../src/read/index.ts';
import { payload } from './builders.ts';
import { fuzz } from './fuzz.ts';
import { leaked, newKeyspace, slice } from './loaded.ts';

/** Redis 8.8's DUMP, without its footer, of a stream with idempotent ids and released entries. */
const VALUE = Buffer.from(
  '1b011000000000000000010000000000000000406c6c000000230006010001010181660200010201000100018176' +
    '020401020101010001817602040102010201000181760204010201f4498a14a8a201000009000181760204010201' +
    'f4498a14a8a201000009010181760204010201f44a8a14a8a20100000900018176020401ff0681000001a2a8148a' +
    '4b000100000006010167030003030000000000000001000000000000000000000000000000000100000000000000' +
    '02000000000000000000000000000000000100000000000000030000000000000000498a14a8a201000001010161' +
    '498a14a8a2010000498a14a8a2010000010000000000000003000000000000000002000000000000000200000000' +
    '00000000000000000000000100000000000000004384406402017002016181000001a2a8148a4a00016281000001' +
    'a2a8148a4a01017101016181000001a2a8148a4b000301',
  'hex',
);

const bytes = (text) => new Uint8Array(Buffer.from(text));

function fileOf(value) {
  const [header, key] = [Buffer.from('REDIS0014'), Buffer.from('\x01k')];
  const end = Buffer.from('ff0000000000000000', 'hex');
  return Buffer.concat([header, value.subarray(0, 1), key, value.subarray(1), end]);
}

async function streamIn(source) {
  for await (const record of readRdb(source)) if (record.type === 'stream') return record;
}

test('a stream of Redis 8.8 is read whole, and written as the lowest version that holds it', async () => {
  const record = await streamIn([fileOf(VALUE)]);
  const { idempotence, groups, ...rest } = record.value;
  const { released, ...group } = groups[0];
  expect(released).toEqual([
    { id: '2-0', deliveryCount: 1 },
    { id: '1-0', deliveryCount: 1 },
  ]);
  expect(idempotence).toMatchObject({ duration: 900, maxSize: 100, added: 3, duplicates: 1 });
  expect(idempotence.producers.map(({ name, ids }) => [bytes(name), ids.length])).toEqual([
    [bytes('p'), 2],
    [bytes('q'), 1],
  ]);
  const values = {
    14: record.value,
    13: { ...rest, idempotence, groups: [group] },
    10: { ...rest, groups: [group] },
  };
  for (const [version, value] of Object.entries(values)) {
    const rewritten = (version) => streamIn(writeRdb([{ ...record, value }], { version }));
    expect((await rewritten(Number(version))).value).toEqual(value);
    if (version !== '10') await expect(rewritten(Number(version) - 1)).rejects.toThrow(/version/);
  }
});

test('a stream that is cut short anywhere is refused, and leaks nothing', () => {
  const keyspace = newKeyspace();
  for (let length = 1; length < VALUE.length; length++) {
    const cut = slice(payload(VALUE.subarray(0, length)));
    expect(() => restoreValue(keyspace, keyspace.databases[0], slice('k'), cut, -1)).toThrow(
      RdbError,
    );
  }
  expect(leaked(keyspace)).toBe(0);
  expect(keyspace.values.streams.tally).toMatchObject({ released: 0, idempotent: 0 });
});

test('a damaged stream is refused or usable', () => fuzz([fileOf(VALUE)], [VALUE], 1000));
