/**
 * What FUNCTION DUMP gives and FUNCTION RESTORE takes: a piece of an RDB file.
 *
 *   | 245 | source | 245 | source | ... | RDB version: u16 | CRC-64 of all before it |
 */
import { CommandError } from '../../dispatch/errors.ts';

const LIBRARY = 245;
const PRERELEASE_LIBRARY = 246;
const WRITTEN_VERSION = 10;
const NEWEST_VERSION = 12;
const FOOTER_BYTES = 10;
// A string starts with its length, in 6, 14, 32 or 64 bits, or with the mark of a packed one.
const LENGTH_14 = 0x40;
const LENGTH_32 = 0x80;
const LENGTH_64 = 0x81;
const PACKED = 0xc3;
/** LZF's longest copy is 264 bytes, told in three. */
const MAX_EXPANSION = 88;
const MAX_SOURCE_BYTES = 256 * 1024 * 1024;

/** CRC-64/Jones, reflected, kept in two halves. */
function checksum(bytes: Uint8Array): Buffer {
  let high = 0;
  let low = 0;
  for (const byte of bytes) {
    low ^= byte;
    for (let bit = 0; bit < 8; bit++) {
      const mask = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (mask & 0xac4bc9b5);
      high = (high >>> 1) ^ (mask & 0x95ac9329);
    }
  }
  const sum = Buffer.alloc(8);
  sum.writeInt32LE(low, 0);
  sum.writeInt32LE(high, 4);
  return sum;
}

function lengthBytes(length: number): number[] {
  if (length < 1 << 6) return [length];
  if (length < 1 << 14) return [LENGTH_14 | (length >> 8), length & 0xff];
  return [LENGTH_32, ...[24, 16, 8, 0].map((shift) => (length >>> shift) & 0xff)];
}

/** Sources are byte strings. */
export function encodePayload(sources: readonly string[]): Buffer {
  const body = Buffer.concat([
    ...sources.flatMap((source) => [
      Buffer.from([LIBRARY, ...lengthBytes(source.length)]),
      Buffer.from(source, 'latin1'),
    ]),
    Buffer.from([WRITTEN_VERSION, 0]),
  ]);
  return Buffer.concat([body, checksum(body)]);
}

function damaged(): CommandError {
  return new CommandError('ERR Failed loading library payload');
}

class Reader {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  get done(): boolean {
    return this.at === this.bytes.length;
  }

  byte(): number {
    if (this.done) throw damaged();
    return this.bytes[this.at++];
  }

  take(length: number): Buffer {
    if (length > this.bytes.length - this.at) throw damaged();
    return this.bytes.subarray(this.at, (this.at += length));
  }

  length(first: number = this.byte()): number {
    if (first < LENGTH_14) return first;
    if (first < LENGTH_32) return ((first - LENGTH_14) << 8) | this.byte();
    if (first === LENGTH_32) return this.take(4).readUInt32BE();
    if (first === LENGTH_64) return Number(this.take(8).readBigUInt64BE());
    throw damaged();
  }

  string(): Buffer {
    const first = this.byte();
    if (first !== PACKED) return this.take(this.length(first));
    const packed = this.length();
    const length = this.length();
    if (length > Math.min(packed * MAX_EXPANSION, MAX_SOURCE_BYTES)) throw damaged();
    return unpack(new Reader(this.take(packed)), length);
  }
}

/** LZF: runs of literal bytes, and copies of earlier output. */
function unpack(input: Reader, length: number): Buffer {
  const output = Buffer.alloc(length);
  let at = 0;
  while (!input.done) {
    const control = input.byte();
    const kind = control >> 5;
    const count = kind === 0 ? control + 1 : kind + 2 + (kind === 7 ? input.byte() : 0);
    if (at + count > length) throw damaged();
    if (kind === 0) {
      at += input.take(count).copy(output, at);
      continue;
    }
    const distance = (((control & 0x1f) << 8) | input.byte()) + 1;
    if (distance > at) throw damaged();
    for (const end = at + count; at < end; at++) output[at] = output[at - distance];
  }
  if (at !== length) throw damaged();
  return output;
}

export function decodePayload(payload: Buffer): string[] {
  const end = payload.length - FOOTER_BYTES;
  const intact =
    end >= 0 &&
    payload.readUInt16LE(end) <= NEWEST_VERSION &&
    checksum(payload.subarray(0, -8)).equals(payload.subarray(-8));
  if (!intact) throw new CommandError('ERR DUMP payload version or checksum are wrong');
  const reader = new Reader(payload.subarray(0, end));
  const sources: string[] = [];
  while (!reader.done) {
    const type = reader.byte();
    if (type === PRERELEASE_LIBRARY) {
      throw new CommandError('ERR Pre-GA function format not supported');
    }
    if (type !== LIBRARY) throw new CommandError('ERR given type is not a function');
    sources.push(reader.string().toString('latin1'));
  }
  return sources;
}
