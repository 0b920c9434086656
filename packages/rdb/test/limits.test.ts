import { expect, test } from 'vitest';
import { dumpValue, restoreValue } from '../src/internal.ts';
import { big, bytes, length, little, payload, string } from './builders.ts';
import { describeEntry, leaked, newKeyspace, slice } from './loaded.ts';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function backlink(size) {
  const groups = [size & 127];
  for (let rest = size >> 7; rest > 0; rest >>= 7) groups.unshift(rest & 127);
  return Buffer.from(groups.map((group, i) => (i === 0 ? group : group | 128)));
}

/** A listpack with every element in its widest form, as Redis 8.8 ends them unless `padded`. */
function listpack(items, padded = false) {
  const body = Buffer.concat(
    items.map((item) => {
      if (typeof item === 'number') return bytes(0xf3, little(item, 4), 5);
      const end = backlink(item.length + 5);
      const link = padded ? bytes(0, end[0] | 128, end.subarray(1)) : end;
      return bytes(0xf0, little(item.length, 4), item, link);
    }),
  );
  const count = Math.min(items.length, 0xffff);
  return string(bytes(little(body.length + 7, 4), little(count, 2), body, 255));
}

function restore(keyspace, data) {
  return restoreValue(keyspace, keyspace.databases[0], slice('k'), data, -1);
}

/** One node, whose entries share a name. With `other`, the first has a name of its own. */
function streamSharing(name, count, other = undefined) {
  const entries = times(count, (i) =>
    i === 0 && other ? [0, 0, 0, 1, other, 'v', 6] : [2, i, 0, 'v', 4],
  );
  const node = listpack([count, 0, 1, name, 0].concat(entries.flat()));
  const base = string(bytes(big(1, 8), big(0, 8)));
  return slice(payload(bytes(15, 1, base, node, length(count), length(count), 0, 0)));
}

test.each([undefined, 'other'])('names that a node shares stay shared (first: %s)', (other) => {
  // Written out for each entry, they would come to 40 GB.
  let data = streamSharing('n'.repeat(4_000_000), 10_000, other);
  for (const round of ['as given', 'as we write it']) {
    const keyspace = newKeyspace();
    const entry = restore(keyspace, data);
    expect(keyspace.values.sizeOf(entry), round).toBe(10_000);
    expect(keyspace.storage.heap.used, round).toBeLessThan(8_000_000);
    data = dumpValue(keyspace, entry, { compress: false });
    expect(data.length, round).toBeLessThan(4_500_000);
    expect(leaked(keyspace)).toBe(0);
  }
});

test('an entry keeps names of its own at the start of a node', () => {
  const keyspace = newKeyspace();
  const { value } = describeEntry(keyspace, restore(keyspace, streamSharing('name', 2, 'other')));
  expect(value.entries).toEqual([
    { id: '1-0', fields: [['other', 'v']] },
    { id: '2-0', fields: [['name', 'v']] },
  ]);
});

function roomyKeyspace() {
  const keyspace = newKeyspace();
  const { limits } = keyspace.storage;
  for (const name of Object.keys(limits)) {
    if (/^(hash|set|zset)Max/.test(name)) limits[name] = Number.MAX_SAFE_INTEGER;
  }
  return keyspace;
}

test.for([16_378, 2_097_146])('an element of %i bytes is read in both its forms', (size) => {
  const element = 'x'.repeat(size);
  for (const padded of [false, true]) {
    const keyspace = newKeyspace();
    const data = slice(payload(bytes(18, 1, 2, listpack([element, 7], padded))));
    expect(describeEntry(keyspace, restore(keyspace, data)).value).toEqual([element, '7']);
  }
});

test.for([
  ['list', bytes(1, 1, string('x'.repeat(16_378))), [18, 1, 1]],
  ['hash', bytes(16, listpack(['f', 'x'.repeat(16_378)])), [4]],
  ['sorted set', bytes(17, listpack(['x'.repeat(16_378), 1])), [5]],
  ['hash too large for a listpack', bytes(16, listpack(['f', 'x'.repeat(17_000_000)])), [4]],
])('a form that every Redis reads is chosen: %s', ([, value, start]) => {
  const keyspace = roomyKeyspace();
  const entry = restore(keyspace, slice(payload(value)));
  const before = describeEntry(keyspace, entry).value;
  const data = dumpValue(keyspace, entry);
  expect(start.map((_, i) => data.view.getUint8(i))).toEqual(start);
  expect(describeEntry(keyspace, restore(keyspace, data)).value).toEqual(before);
});

const PACKED = [
  ['set', 20, (i) => [`m${i}`]],
  ['hash', 16, (i) => [`m${i}`, i]],
  ['sorted set', 17, (i) => [`m${i}`, i]],
];

test.for(PACKED)('a packed %s comes back with more elements than its header counts', (row) => {
  const [, type, item] = row;
  const keyspace = roomyKeyspace();
  const given = restore(
    keyspace,
    slice(payload(bytes(type, listpack(times(66_000, item).flat())))),
  );
  const before = describeEntry(keyspace, given);
  expect([before.encoding, before.value.length]).toEqual(['listpack', 66_000]);
  const after = describeEntry(keyspace, restore(keyspace, dumpValue(keyspace, given)));
  expect(JSON.stringify(after) === JSON.stringify(before)).toBe(true);
  expect(leaked(keyspace)).toBe(0);
});

test.for(PACKED)('a long packed %s may outgrow its limit, and may not repeat', ([, type, item]) => {
  const keyspace = roomyKeyspace();
  const items = times(1500, item).flat();
  const repeated = slice(payload(bytes(type, listpack([...items, ...item(1200)]))));
  expect(() => restore(keyspace, repeated)).toThrow('repeats');
  const { limits } = keyspace.storage;
  limits.setMaxListpackValue = limits.hashMaxListpackValue = limits.zsetMaxListpackValue = 8;
  const grown = listpack([...items, ...item(1e9), ...item(1501)]);
  const { encoding, value } = describeEntry(
    keyspace,
    restore(keyspace, slice(payload(bytes(type, grown)))),
  );
  expect([encoding === 'listpack', value.length]).toEqual([false, 1502]);
  expect(leaked(keyspace)).toBe(0);
});
