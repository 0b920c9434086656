import { moduleId } from '@tiny-redis/rdb/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { embed } from '../../../../test/embedded.ts';

const items = (count) => Array.from({ length: count }, (_, i) => `item${i}`);
const bytesOf = (text) => Buffer.from(text, 'latin1');

const open = async (options = {}) =>
  (await embed({ enableDebugCommand: 'yes', ...options })).connect();

/** Puts the right checksum at a payload's end. */
function sealed(payload: Buffer): Buffer {
  let sum = 0n;
  for (const byte of payload.subarray(0, -8)) {
    sum ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) sum = (sum >> 1n) ^ (sum & 1n ? 0x95ac9329ac4bc9b5n : 0n);
  }
  payload.writeBigUInt64LE(sum, payload.length - 8);
  return payload;
}

/** A module's value as DUMP gives it. An integer, a double in brackets and a Buffer are an item each. */
function payloadOf(name, version, fields) {
  const wide = (value) => {
    const bytes = Buffer.alloc(9, 0x81);
    bytes.writeBigInt64BE(BigInt(value), 1);
    return [...bytes];
  };
  const encode = (field) => {
    if (Buffer.isBuffer(field)) return [5, ...wide(field.length), ...field];
    return Array.isArray(field)
      ? [4, ...new Uint8Array(Float64Array.from(field).buffer)]
      : [2, ...wide(field)];
  };
  return sealed(
    Buffer.from([
      7,
      ...wide(moduleId(name, version)),
      ...fields.flatMap(encode),
      0,
      9,
      ...Array(9).fill(0),
    ]),
  );
}

const RATE = [0.05];
const BITS_PER_ITEM = [-Math.log(0.05) / Math.LN2 ** 2];

test.each([
  [0, [0, 1, 10, RATE, 5, BITS_PER_ITEM], /bits:62 .* hashwidth:32/],
  [1, [0, 1, 10, RATE, 5, BITS_PER_ITEM, 0, 6], /bits:64 .* hashwidth:32/],
  [2, [0, 1, 4, 10, RATE, 5, BITS_PER_ITEM, 0, 6], /bits:64 .* hashwidth:64/],
  [3, [0, 1, 5, 10, RATE, 5, BITS_PER_ITEM, 62, 0], /bits:62 .* hashwidth:64/],
  [4, [0, 1, 5, 2, 10, RATE, 5, BITS_PER_ITEM, 64, 0], /bits:64 .* hashwidth:64/],
])(
  'a Bloom filter in encoding %i loads, grows and is saved again',
  async (version, fields, shape) => {
    const { send, expectReply } = await open();
    await send([
      'RESTORE',
      'f',
      0,
      payloadOf('MBbloom--', version, [...fields, Buffer.alloc(8), 0]),
    ]);
    await expectReply('BF.DEBUG f', ['size:0', shape]);
    await send(['BF.MADD', 'f', ...items(25)]);
    await expectReply('BF.INFO f FILTERS', [2]);
    await send(['RESTORE', 'g', 0, await send('DUMP f')]);
    await expectReply(['BF.MEXISTS', 'g', ...items(25)], Array(25).fill(1));
    await expectReply(['BF.LOADCHUNK', 'h', ...(await send('BF.SCANDUMP f 0'))], 'OK');
  },
);

test.each([
  [3, [1, 4, 1]],
  [4, [1, 4, 1, 0, 2, 20, 1, 4]],
])('a cuckoo filter in encoding %i loads', async (version, fields) => {
  const { send, expectReply } = await open();
  const slots = Buffer.from([0, 0, 0, 0, 7, 0, 0, 0]);
  await send(['RESTORE', 'f', 0, payloadOf('MBbloomCF', version, [...fields, slots])]);
  await send('CF.INSERT g CAPACITY 8 ITEMS item1');
  await expectReply('DUMP f', await send('DUMP g'));
  const later = payloadOf('MBbloomCF', 5, [...fields, slots]);
  await expect(send(['RESTORE', 'h', 0, later])).rejects.toThrow('Bad data format');
});

test.each(['BF', 'CF'])(
  '%s.SCANDUMP and LOADCHUNK copy a filter of several layers',
  async (kind) => {
    const { send, expectReply } = await open();
    await send([`${kind}.INSERT`, 'f', 'CAPACITY', 16, 'ITEMS', ...items(100)]);
    let chunks = 0;
    for (
      let position = 0, data;
      ([position, data] = await send([`${kind}.SCANDUMP`, 'f', position]))[0];
      chunks++
    ) {
      await send([`${kind}.LOADCHUNK`, 'g', position, data]);
    }
    expect(chunks).toBeGreaterThan(3);
    await expectReply('DUMP g', await send('DUMP f'));
  },
);

test.each(['BF', 'CF'])(
  'a damaged %s header or payload is refused, or gives a filter that can be saved',
  async (kind) => {
    const { send, sendTyped, expectReply } = await open();
    await send([`${kind}.INSERT`, 'f', 'CAPACITY', 8, 'ITEMS', ...items(12)]);
    const [[, header], payload] = [await send(`${kind}.SCANDUMP f 0`), await send('DUMP f')];
    const byte = fc.oneof(fc.constantFrom(0, 1, 128, 255), fc.nat(255));
    const damage = fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 3 });
    const outcomes = new Set();
    const property = fc.asyncProperty(fc.boolean(), damage, async (isHeader, damage) => {
      // A damaged size would otherwise take up to 2 GB.
      const [, used] = /used_memory:(\d+)/.exec(await send('INFO memory'));
      await send(['CONFIG', 'SET', 'maxmemory', Number(used) + 100_000]);
      const bytes = bytesOf(isHeader ? header : payload);
      for (const [at, value] of damage) bytes[at % bytes.length] = value;
      const { type, value } = await sendTyped(
        isHeader ? [`${kind}.LOADCHUNK`, 'g', 1, bytes] : ['RESTORE', 'g', 0, sealed(bytes)],
      );
      outcomes.add(`${isHeader} ${type}`);
      if (type === 'error') expect(value).not.toMatch(/internal/);
      else {
        expect((await sendTyped([`${kind}.INSERT`, 'g', 'ITEMS', ...items(30)])).value).not.toEqual(
          expect.stringMatching(/internal/),
        );
        await send('CONFIG SET maxmemory 0');
        await send(['RESTORE', 'h', 0, await send('DUMP g')]);
        await expectReply('DEBUG DIGEST-VALUE h', await send('DEBUG DIGEST-VALUE g'));
      }
      await expectReply('DEL g h', type === 'error' ? 0 : 2);
    });
    await fc.assert(property, { seed: 19, numRuns: Number(process.env.DAMAGED_FILTERS ?? 80) });
    expect(outcomes.size).toBe(4);
    await expectReply('DUMP f', payload);
  },
);
