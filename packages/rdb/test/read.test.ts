import { expect, test } from 'vitest';
import { checkValue, readFunctions, restoreValue, verifyPayload } from '../src/read/index.ts';
import { readRdb } from '../src/read/records.ts';
import {
  big,
  bytes,
  file,
  intset,
  key,
  listpack,
  little,
  OLD_VALUES,
  oldStream,
  payload,
  string,
  ziplist,
} from './builders.ts';
import { fuzz } from './fuzz.ts';
import { contents, inChunks, leaked, load, newKeyspace, NOW, slice } from './loaded.ts';

const text = (name, value = 'v') => key(name, bytes(0, string(value)));
const oldRecords = Object.entries(OLD_VALUES).map(([name, value]) => key(name, value));
const oldFile = file(oldRecords);

function loaded(chunks, options = {}) {
  const keyspace = newKeyspace();
  load(keyspace, chunks, options);
  return contents(keyspace);
}

test('every version is read, and a file may be split anywhere but not cut short', () => {
  const whole = loaded([oldFile]);
  expect(whole.textScores.value).toEqual([
    ['c', -Infinity],
    ['a', 1500],
    ['b', Infinity],
  ]);
  expect(whole.quicklist.value).toEqual(['a', '1', 'b']);
  for (let v = 1; v <= 14; v++) expect(loaded([file(oldRecords, v)])).toEqual(whole);
  expect(loaded(inChunks(oldFile, 1))).toEqual(whole);
  const keyspace = newKeyspace();
  for (let at = 0; at < oldFile.length; at++) {
    // The middle of a long string is all alike.
    if (oldFile.subarray(at - 2, at + 2).toString() === 'xxxx') continue;
    load(keyspace, [oldFile.subarray(0, at), oldFile.subarray(at)]);
    expect(contents(keyspace)).toEqual(whole);
    expect(leaked(keyspace)).toBe(0);
    expect(() => load(keyspace, [oldFile.subarray(0, at)])).toThrow(
      expect.objectContaining({ message: 'unexpected end of file', offset: at }),
    );
    expect(leaked(keyspace)).toBe(0);
  }
});

test('expiry, idle time, frequency, hints and empty collections', () => {
  const keyspace = newKeyspace();
  const empties = [bytes(1, 0), bytes(2, 0), bytes(5, 0), bytes(16, listpack([]))];
  const data = file([
    bytes(244, 1, 2, 3, 251, 0x81, big(2 ** 50, 8), 0),
    bytes(253, little(NOW / 1000 + 1, 4), 248, 60, text('seconds')),
    bytes(252, little(NOW - 1, 8), key('gone', OLD_VALUES.ziplist)),
    ...empties.map((value) => bytes(252, little(NOW, 8), key('empty', value))),
    bytes(249, 9, text('plain')),
  ]);
  const loader = load(keyspace, inChunks(data, 1), { dropExpired: true });
  expect([loader.keysLoaded, loader.keysExpired]).toEqual([2, 1]);
  expect(contents(keyspace)).toMatchObject({
    seconds: { expiry: NOW + 1000 },
    plain: { expiry: -1 },
  });
  expect(keyspace.access.idleSeconds(keyspace.databases[0].find(slice('seconds')))).toBe(60);
  expect(leaked(keyspace)).toBe(0);
});

test.each([
  ['wrong signature', bytes('RADIS0009')],
  ['version 15', file([], 15)],
  ['RDB version 80', file([], 80)],
  ["Valkey's RDB version 81", bytes('VALKEY081')],
  ['wrong checksum', bytes(file([]).subarray(0, -8), little(1, 8))],
  ['database 16', file([bytes(254, 16)])],
  ['comes twice', file([text('a'), text('a')])],
  ["module type 'BAAAAAAAA'", file([key('k', bytes(7, 0x81, big(2n ** 58n, 8)))])],
  ['auxiliary data of module', file([bytes(247, 0, 2, 1, 2, 7, 0)])],
  ['Pre-GA function', file([bytes(246)])],
])('a file is refused: %s', (cause, data) => {
  expect(() => loaded([data])).toThrow(cause);
});

test.each([
  ['set repeats', bytes(2, 2, string('1'), 0xc0, 1)],
  ['hash repeats', bytes(16, listpack(['a', 1, 'a', 2]))],
  ['sorted set repeats', bytes(17, listpack(['a', 1, 'a', 1]))],
  ['not a number', bytes(3, 1, string('a'), 253)],
  ['not a number', bytes(12, ziplist(['a', '']))],
  ['too few elements', bytes(13, ziplist(['a', 1, 'b']))],
  ['members out of order', bytes(11, intset(2, [2, 1]))],
  ['empty', bytes(2, 0)],
  ['LZF', bytes(0, 0xc3, 2, 0x80, big(2 ** 30, 4), 0, 'a')],
  ['past the limit', bytes(0, 0x81, big(2 ** 40, 8))],
  ['unexpected end', bytes(5, 0x81, big(2 ** 40, 8), string('a'), little(0, 8))],
  ['ids are out of order', oldStream({ times: [1, 0] })],
  ['past the last id', oldStream({ times: [0, 2] })],
  ['pending twice', oldStream({ pending: [10, 10] })],
  ['has no consumer', oldStream({ claimed: [] })],
  ["not the group's", oldStream({ claimed: [10, 10] })],
])('a payload is refused and the key stays: %s', (cause, value) => {
  const keyspace = newKeyspace();
  load(keyspace, [file([text('k')])]);
  const data = slice(payload(value));
  expect(() => restoreValue(keyspace, keyspace.databases[0], slice('k'), data, -1)).toThrow(cause);
  expect(() => checkValue(keyspace, data)).toThrow(cause);
  expect([contents(keyspace).k.value, leaked(keyspace)]).toEqual(['v', 0]);
});

test('a key that is already there stays, unless it may be replaced', () => {
  const keyspace = newKeyspace();
  load(keyspace, [file([text('k', 'old')])]);
  expect(() => load(keyspace, [file([text('k', 'new')])])).toThrow('twice');
  expect(contents(keyspace).k.value).toBe('old');
  load(keyspace, [file([text('k', 'new')])], { duplicates: 'replace' });
  expect(contents(keyspace).k.value).toBe('new');
});

test('payloads are verified, and give their libraries', () => {
  const good = payload(bytes(245, string('one'), 245, string('two')));
  const textOf = ({ view, start, length }) =>
    Buffer.from(view.buffer, view.byteOffset + start, length).toString();
  expect(Array.from(readFunctions(slice(good)), textOf)).toEqual(['one', 'two']);
  const verdicts = [good, good.subarray(1), ''].map((data) => verifyPayload(slice(data)));
  expect(verdicts).toEqual([true, false, false]);
});

test('readRdb yields the records before a fault', async () => {
  const seen = [];
  const data = file([bytes(250, string('n'), string('é'), 254, 40), text('k'), bytes(99)]);
  const read = async () => {
    for await (const record of readRdb([data])) seen.push(record);
  };
  await expect(read()).rejects.toThrow('unknown value type 99');
  expect(seen).toEqual([
    { type: 'aux', name: 'n', value: 'é' },
    { type: 'string', db: 40, key: bytes('k'), value: bytes('v') },
  ]);
});

test('damaged old encodings are refused or usable', () => {
  fuzz([oldFile], Object.values(OLD_VALUES), 2000);
});
