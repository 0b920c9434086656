import { isDeepStrictEqual } from 'node:util';
import { Decoder, encodeFrame, type Frame } from '@tiny-redis/resp';
import RedisParser from 'redis-parser';
import { below } from '../generator/draws.ts';
import { startCpuClock } from './cpu-clock.ts';
import type { Shape } from './reply-shapes.ts';

/** Returns a function that takes a chunk, and passes each reply that it completes to `take`. */
export type Parser = (
  shape: Pick<Shape, 'bytes' | 'copied'>,
  take: (reply: unknown) => void,
) => (chunk: Buffer) => void;

export const PARSERS: Record<string, Parser> = {
  resp({ bytes, copied }, take) {
    const decoder = new Decoder({ bytes, share: !copied });
    return (chunk) => {
      for (const reply of decoder.feed(chunk)) take(reply);
    };
  },
  'redis-parser'({ bytes = false }, take) {
    const parser = new RedisParser({ returnReply: take, returnError: take, returnBuffers: bytes });
    return (chunk) => parser.execute(chunk);
  },
};

/** What Node reads from a socket at once. */
const CHUNK = 64 * 1024;
const CHUNKS = 16;
/** The stream repeats its replies after this many bytes. */
const VARIETY = CHUNK / 4;

interface Stream {
  readonly chunks: Buffer[];
  readonly size: number;
  /** The values that the chunks hold. */
  readonly replies: unknown[];
}

function valueOf(frame: Frame, bytes: boolean): unknown {
  if (frame.type === 'array') return frame.value.map((item) => valueOf(item, bytes));
  return bytes && frame.type === 'bulk' ? Buffer.from(frame.value) : frame.value;
}

function streamOf(shape: Shape): Stream {
  const random = below(0);
  const wires: Uint8Array[] = [];
  const values: unknown[] = [];
  for (let size = 0; size < VARIETY; size += wires.at(-1)!.length) {
    const frame = shape.reply(random);
    wires.push(encodeFrame(frame));
    values.push(valueOf(frame, shape.bytes ?? false));
  }
  const period = Buffer.concat(wires);
  const repeats = Math.ceil((CHUNKS * CHUNK) / period.length);
  const whole = Buffer.alloc(repeats * period.length, period);
  const chunks: Buffer[] = [];
  for (let at = 0; at < whole.length; at += CHUNK) {
    chunks.push(Buffer.from(whole.subarray(at, at + CHUNK)));
  }
  const replies = ([] as unknown[]).concat(...new Array<unknown[]>(repeats).fill(values));
  return { chunks, size: whole.length, replies };
}

/** Reads from every string, which makes V8 join one that a parser has left in pieces. */
function checksum(reply: unknown): number {
  if (typeof reply === 'number') return reply;
  if (typeof reply === 'string') return reply.length + reply.charCodeAt(reply.length >> 1);
  if (reply instanceof Uint8Array) return reply.length + reply[reply.length >> 1];
  let sum = 0;
  for (const item of reply as unknown[]) sum = (sum + checksum(item)) | 0;
  return sum;
}

function isSame(reply: unknown, expected: unknown): boolean {
  if (expected instanceof Buffer) return reply instanceof Uint8Array && expected.equals(reply);
  return reply === expected || isDeepStrictEqual(reply, expected);
}

/** Returns the megabytes decoded in a second of CPU time, over `ms` after as long a warm-up. */
export function measureDecoding(parser: Parser, shape: Shape, ms: number): number {
  const { chunks, size, replies } = streamOf(shape);
  const expected = checksum(replies);
  let sum = 0;
  let keeping = false;
  const kept: unknown[] = [];
  const feed = parser(shape, (reply) => {
    sum = (sum + checksum(reply)) | 0;
    if (keeping) kept.push(reply);
  });

  function decodeStream(): void {
    sum = 0;
    for (const chunk of chunks) feed(chunk);
    if (sum !== expected) throw new Error('The decoded replies have the wrong checksum');
  }

  function rate(): number {
    const microseconds = startCpuClock();
    let passes = 0;
    // Windows counts CPU time in steps of 16 ms, and one may fall before the first pass.
    for (; passes === 0 || microseconds() < 1000 * ms; passes++) decodeStream();
    return (passes * size) / microseconds();
  }

  rate();
  const megabytes = rate();
  // Last, because V8 allocates differently once it has seen replies live long.
  keeping = true;
  decodeStream();
  if (kept.length !== replies.length || !kept.every((reply, i) => isSame(reply, replies[i]))) {
    throw new Error('The decoded replies differ from those that were sent');
  }
  return megabytes;
}
