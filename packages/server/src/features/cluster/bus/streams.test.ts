import { WOULD_BLOCK } from '@tiny-redis/ae-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyPacket, heartbeat } from '../../../../test/cluster/packets.ts';
import { encode } from '../wire/encode.ts';
import { Framer, FramingError, MAX_CONTROL_BYTES } from './framer.ts';
import { SendQueue } from './send-queue.ts';

function framerWithin(limit = Infinity) {
  const budget = {
    held: 0,
    claim: (bytes) => budget.held + bytes <= limit && Boolean((budget.held += bytes)),
    release: (bytes) => void (budget.held -= bytes),
  };
  const framer = new Framer(budget);
  return { budget, framer, take: (chunk) => Array.from(framer.take(chunk), (b) => Buffer.from(b)) };
}

function announcing(length: number, type: number) {
  const bytes = encode(heartbeat('ping'));
  bytes.writeUInt32BE(length, 4);
  bytes.writeUInt16BE(type, 12);
  return bytes;
}

const steps = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 6000 })),
);

test('packets come out whole wherever the stream is cut', () => {
  fc.assert(
    fc.property(fc.array(anyPacket(), { maxLength: 4 }), steps, (packets, sizes) => {
      const sent = packets.map(encode);
      const stream = Buffer.concat(sent);
      const { take, budget } = framerWithin();
      let at = 0;
      const got = [...sizes, stream.length].flatMap((size) =>
        take(stream.subarray(at, (at += size))),
      );
      expect(got.map((bytes) => bytes.length)).toEqual(sent.map((bytes) => bytes.length));
      expect(Buffer.concat(got).equals(stream)).toBe(true);
      expect(budget.held).toBe(0);
    }),
  );
});

test('whatever length is announced, it holds at most twice what has come', () => {
  const lengths = fc.oneof(fc.nat(3000), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
  fc.assert(
    fc.property(lengths, fc.nat(12), steps, (length, type, sizes) => {
      const stream = Buffer.concat([announcing(length, type)], 70_000);
      const { take, budget, framer } = framerWithin();
      let at = 0;
      try {
        for (const size of sizes) {
          take(stream.subarray(at, (at += size)));
          expect(budget.held).toBeLessThanOrEqual(2 * at);
        }
      } catch (error) {
        if (!(error instanceof FramingError)) throw error;
      }
      framer.clear();
      expect(budget.held).toBe(0);
    }),
    { numRuns: 300 },
  );
});

test('a stream that cannot be followed is refused at its first bytes', () => {
  const refusal = (bytes) => () => framerWithin().take(bytes.subarray(0, 14));
  expect(refusal(Buffer.from('*1\r\n$4\r\nPING\r\n'))).toThrow('does not speak the bus');
  expect(refusal(announcing(0, 0))).toThrow('a packet of 0 bytes');
  expect(refusal(announcing(MAX_CONTROL_BYTES + 1, 0))).toThrow(FramingError);
  expect(refusal(announcing(MAX_CONTROL_BYTES + 1, 4))()).toEqual([]);
  expect(() => framerWithin(1000).take(announcing(1e6, 4))).toThrow('client-query-buffer-limit');
});

test('a queue sends its bytes in order, however little the socket takes', () => {
  const texts = fc.array(fc.string({ minLength: 1, maxLength: 40, size: 'max' }));
  fc.assert(
    fc.property(texts, fc.array(fc.nat(30)), (parts, room) => {
      let [held, sent] = [0, ''];
      const queue = new SendQueue((change) => (held += change));
      const write = (bytes) => {
        const count = Math.min(room.shift() ?? Infinity, bytes.length);
        sent += bytes.toString('latin1', 0, count);
        return count || WOULD_BLOCK;
      };
      for (const [i, part] of parts.entries()) {
        queue.push({ bytes: Buffer.from(part), isMessage: i % 2 === 0, holders: 0 });
        if (i % 3 === 2) queue.drain(write, Buffer.alloc(16));
      }
      while (queue.bytes > 0) queue.drain(write, Buffer.alloc(16));
      expect([sent, held, queue.controlBytes]).toEqual([parts.join(''), 0, 0]);
    }),
  );
});

test('a parcel in two queues is counted once, until both let it go', () => {
  let held = 0;
  const queues = [1, 2].map(() => new SendQueue((change) => (held += change)));
  const parcel = { bytes: Buffer.alloc(10), isMessage: true, holders: 0 };
  for (const queue of queues) queue.push(parcel);
  queues[0].clear();
  expect(held).toBe(10);
  queues[1].clear();
  expect(held).toBe(0);
});
