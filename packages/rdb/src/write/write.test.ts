import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Crc64 } from '../crc64.ts';
import { readRdb, writeRdb } from '../index.ts';
import { Compressor, decompress } from '../lzf.ts';

const hasChecker = spawnSync('redis-check-rdb', ['--version']).error === undefined;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const noise = (length) =>
  Buffer.from(fc.sample(fc.nat(255), { seed: 1, numRuns: length })).toString('base64');

async function fileOf(records, options?) {
  const chunks = [];
  for await (const chunk of writeRdb(records, options)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

function plain(value) {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object') return value;
  const copy = Object.fromEntries(Object.entries(value).map(([name, each]) => [name, plain(each)]));
  if (['set', 'zset', 'hash'].includes(copy.type)) copy.value.sort();
  return copy;
}

const integers = [6, 7, 12, 15, 23, 31, 53, 63]
  .flatMap((bits) => [-1n, 0n].flatMap((by) => [2n ** BigInt(bits) + by, by - 2n ** BigInt(bits)]))
  .map(String);
const lengths = [0, 63, 64, 125, 126, 4095, 4096, 16_377, 16_378, 16_379, 70_000];
const stream = {
  entries: [
    ...times(450, (i) => ({
      id: `${1 + (i >> 2)}-${i % 4}`,
      fields: [[i % 7 ? 'a' : 'b', `v${i}`]],
    })),
    {
      id: '18446744073709551615-9223372036854775808',
      fields: [
        ['a', '1'],
        ['a', '2'],
      ],
    },
  ],
  lastId: '18446744073709551615-18446744073709551615',
  maxDeletedId: '0-5',
  entriesAdded: 500,
  groups: times(2, (i) => ({
    name: `group ${i}`,
    lastId: '9-0',
    entriesRead: i * 30 - 1,
    consumers: [
      {
        name: 'é',
        seenTime: 1_700_000_000_000,
        activeTime: 1_700_000_000_000,
        pending: times(600 * i, (n) => ({ id: `1-${n}`, deliveryTime: 5 + n, deliveryCount: n })),
      },
    ],
  })),
};
const values = [
  ...[...integers, '007', 'é', 'ab'.repeat(200_000), noise(120_000)].map((value) => [
    'string',
    value,
  ]),
  ['list', [...integers, ...lengths.map((length) => 'x'.repeat(length))]],
  ['list', times(20_000, (i) => `element ${i}`)],
  ...[
    ['-5', '7'],
    ['-40000', '7'],
    ['1', '9223372036854775807'],
    ['a', '1'],
  ].map((value) => ['set', value]),
  ['set', times(1000, String)],
  ['zset', [-Infinity, -1e300, 0.1, 3, 2 ** 60, Infinity].map((score, i) => [`m${i}`, score])],
  ['zset', times(1000, (i) => [`m${i}`, i / 3])],
  ['hash', integers.map((text) => [text, text])],
  ['hash', times(1000, (i) => [`f${i}`, `${i}`])],
  ['stream', stream],
  ['stream', { ...stream, entries: [], groups: [] }],
];
const records = [
  { type: 'aux', name: 'note', value: 'café' },
  ...values.map(([type, value], i) => ({
    ...{ type, value, db: i % 3, key: `key ${i}` },
    ...(i % 2 === 0 && { expiresAt: 4_000_000_000_000 + i }),
  })),
];

test('the checksum has the check value of CRC-64/Jones, wherever the input is split', () => {
  const bytes = Buffer.from('123456789');
  for (let split = 0; split <= 9; split++) {
    const crc = new Crc64();
    crc.update(bytes, 0, split);
    crc.update(bytes, split);
    expect([crc.high >>> 0, crc.low >>> 0]).toEqual([0xe9c6d914, 0xc4b8d9ca]);
  }
});

test('LZF gives back what it was given, and keeps within its limit', () => {
  const compressor = new Compressor();
  const runs = fc.array(fc.tuple(fc.string(), fc.nat(40)), { maxLength: 30 });
  const property = fc.property(runs, fc.nat(2000), (parts, limit) => {
    const input = new TextEncoder().encode(
      parts.map(([text, count]) => text.repeat(count)).join(''),
    );
    const packed = new Uint8Array(limit);
    const slice = { view: new DataView(input.buffer), start: 0, length: input.length };
    const size = compressor.compress(slice, new DataView(packed.buffer), 0, limit);
    fc.pre(size >= 0);
    const output = new Uint8Array(input.length + 1);
    const [from, to] = [packed, output].map(({ buffer }) => new DataView(buffer));
    expect(decompress(from, 0, size, to, input.length + 1)).toBe(false);
    expect(decompress(from, 0, size, to, input.length)).toBe(true);
    expect(Buffer.compare(output.subarray(0, -1), input)).toBe(0);
  });
  fc.assert(property, { seed: 1 });
});

test.for([{}, { compress: false, checksum: false }])(
  'every type is read back with %o',
  async (options) => {
    const read = [];
    for await (const record of readRdb([await fileOf(records, options)])) read.push(plain(record));
    expect(read).toEqual(records.map(plain));
  },
);

test.skipIf(!hasChecker && !process.env.CI)('redis-check-rdb accepts every type', async () => {
  const dir = mkdtempSync(join(tmpdir(), 'rdb-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFileSync(join(dir, 'dump.rdb'), await fileOf(records));
  const { stdout } = spawnSync('redis-check-rdb', [join(dir, 'dump.rdb')], { encoding: 'utf8' });
  expect(stdout).toContain('Checksum OK');
  expect(stdout).toContain(`${values.length} keys read`);
});

test('a long string is compressed', async () => {
  const file = await fileOf([{ type: 'string', db: 0, key: 'k', value: 'ab'.repeat(500_000) }]);
  expect(file.length).toBeLessThan(20_000);
});

test.for([
  [{ type: 'list', value: [] }, 'expected an array that is not empty'],
  [{ type: 'string', value: 5 }, 'expected a string or a Uint8Array'],
  [{ type: 'zset', value: [['a', NaN]] }, 'a score must be a number'],
  [{ type: 'string', value: '', db: -1 }, 'db must be an integer'],
  [{ type: 'string', value: '', expiresAt: 1.5 }, 'expiresAt must be'],
  [{ type: 'stream', value: { ...stream, lastId: '1-0' } }, 'lastId is before the last entry'],
  [{ type: 'json' }, '"json" is not a type of record'],
])('a record that Redis could not hold is refused: %#', async ([record, cause]) => {
  await expect(fileOf([{ db: 0, key: 'k', ...record }])).rejects.toThrow(`record 0: ${cause}`);
});
