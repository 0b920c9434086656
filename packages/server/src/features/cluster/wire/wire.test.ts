import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyPacket, headerOf, heartbeat, idOf } from '../../../../test/cluster/packets.ts';
import { decode } from './decode.ts';
import { encode, sizeOf } from './encode.ts';

function edited(packet, edit: (bytes: Buffer) => unknown) {
  const bytes = encode(packet);
  edit(bytes);
  return decode(bytes);
}

function withExtension(kind: number, contents: Buffer, length = 8 + contents.length) {
  const bytes = Buffer.concat([encode(heartbeat('ping')), Buffer.alloc(8), contents]);
  bytes.writeUInt32BE(bytes.length, 4);
  bytes.writeUInt16BE(1, 2214);
  bytes.writeUInt32BE(length, 2256);
  bytes.writeUInt16BE(kind, 2260);
  return decode(bytes);
}

test('a packet comes back as it was sent', () => {
  fc.assert(
    fc.property(anyPacket(), (packet) => {
      const bytes = encode(packet);
      expect(bytes).toHaveLength(sizeOf(packet));
      expect(decode(bytes)).toEqual(packet);
    }),
    { numRuns: 300 },
  );
});

test("the fields lie at Redis's offsets", () => {
  const slots = [[1, 9] as const];
  const bytes = encode(heartbeat('pong', { port: 7000, busPort: 17000, configEpoch: 5, slots }));
  expect(bytes.toString('hex', 0, 16)).toBe('52436d62000008d000011b5800010000');
  expect(bytes.readBigUInt64BE(24)).toBe(5n);
  expect(bytes.toString('latin1', 40, 80)).toBe(idOf('f'));
  expect(bytes.toString('hex', 80, 83)).toBe('fe0300');
  expect(bytes.toString('hex', 2246)).toBe('00004268000100040000');
});

test('a damaged packet is dropped, or is one that could have been sent', () => {
  // Most of a header is its bitmap, where any bytes will do.
  const place = fc.oneof(fc.nat(80), fc.integer({ min: 2128, max: 2900 }));
  const edits = fc.array(fc.tuple(place, fc.constantFrom(0, 1, 8, 10, 32, 44, 127, 255)));
  const growth = fc.oneof(fc.constant(0), fc.integer({ min: -120, max: 16 }));
  const outcomes = new Set();
  fc.assert(
    fc.property(anyPacket(), edits, growth, (packet, changes, extra) => {
      const bytes = Buffer.concat([encode(packet)], sizeOf(packet) + extra);
      bytes.writeUInt32BE(bytes.length, 4);
      for (const [at, byte] of changes.slice(0, 3)) bytes[at] = byte;
      const read = decode(bytes);
      outcomes.add(read === undefined);
      if (read) expect(decode(encode(read))?.header).toEqual(read.header);
    }),
    { numRuns: 1500 },
  );
  expect(outcomes.size).toBe(2);
});

test('a packet that is cut anywhere is dropped', () => {
  const extensions = { hostname: 'a', shardId: idOf(1), forgotten: [{ id: idOf(2), ttl: 60 }] };
  const whole = encode({ ...heartbeat('ping'), extensions });
  for (let length = 0; length < whole.length; length++) {
    const bytes = Buffer.from(whole.subarray(0, length));
    if (length >= 8) bytes.writeUInt32BE(length, 4);
    expect(decode(bytes)).toBeUndefined();
  }
});

test.each([
  ['another version', (bytes) => bytes.writeUInt16BE(2, 8)],
  ['an unknown type', (bytes) => bytes.writeUInt16BE(11, 12)],
  ["Valkey's light header", (bytes) => bytes.writeUInt16BE(0x8004, 12)],
  ['more gossip than there is', (bytes) => bytes.writeUInt16BE(65535, 14)],
  ['more extensions than there are', (bytes) => bytes.writeUInt16BE(65535, 2214)],
  ['an epoch that a number cannot hold', (bytes) => bytes.writeBigUInt64BE(2n ** 60n, 16)],
  ['a line end in an id', (bytes) => bytes.write('\n', 50)],
])('a packet with %s is dropped', (_, edit) => {
  expect(edited(heartbeat('ping'), edit)).toBeUndefined();
});

test("a message's lengths must add up", () => {
  const [channel, message] = [Buffer.from('a'), Buffer.from('b')];
  const packet = { type: 'publish', header: headerOf(), channel, message };
  expect(edited(packet, (bytes) => bytes.writeUInt32BE(2 ** 32 - 1, 2256))).toBeUndefined();
});

test("another make's flags and extensions are passed over", () => {
  expect(edited(heartbeat('ping'), (bytes) => (bytes[2250] = 0xfc)).header.flags).toBe(1);
  expect(withExtension(4, Buffer.alloc(40, 0xff))).toEqual(heartbeat('ping'));
});

test('an extension must have room for its contents', () => {
  expect(withExtension(0, Buffer.alloc(0), 0)).toBeUndefined();
  expect(withExtension(2, Buffer.from(idOf(1)))).toBeUndefined();
  expect(withExtension(3, Buffer.alloc(8, 'a'))).toBeUndefined();
  expect(withExtension(0, Buffer.alloc(8, 'a')).extensions.hostname).toBe('aaaaaaaa');
});

test('text that would break nodes.conf counts as none', () => {
  for (const character of ' ,\n="') {
    const text = Buffer.from(`a${character}bcdef\0`);
    expect(withExtension(0, text).extensions).toEqual({});
    expect(withExtension(1, text).extensions).toEqual({});
    expect(edited(heartbeat('ping'), (bytes) => text.copy(bytes, 2168)).header.ip).toBe('');
  }
  expect(withExtension(1, Buffer.alloc(8000, 'a')).extensions).toEqual({});
});
