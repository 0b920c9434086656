import { NO_BYTES } from '@tiny-redis/keyspace/internal';
import type { ArgumentLayout } from '../../../core/dispatch/args.ts';
import { Damage } from './damage.ts';

const READ_BYTES = 64 * 1024;
/** The places of arguments are 32-bit. */
const MAX_COMMAND_BYTES = 2 ** 31 - 1;
const MAX_ANNOTATION_BYTES = 64 * 1024;
const MORE = -1;
const [STAR, DOLLAR, HASH, ZERO, CR, LF] = Buffer.from('*$#0\r\n');

/** Fills `into` from a position in the file, and returns how many bytes it got. */
export type ReadAt = (into: Uint8Array, position: number) => number;

/**
 * Reads the commands of a log. Unlike the parser for clients it takes nothing but exact RESP,
 * because here anything else is damage, and it passes over `#` annotations.
 */
export class CommandReader implements ArgumentLayout {
  view: DataView = NO_BYTES;
  base = 0;
  bounds = new Int32Array(64);
  count = 0;

  private bytes = new Uint8Array(0);
  private at = 0;
  private end = 0;
  /** The second result of `readHeader`. */
  private value = 0;
  /** After MORE: how long the unfinished command is at least. */
  private needed = 0;

  constructor(
    private readonly read: ReadAt,
    /** Where in the file the buffer begins. */
    private origin: number,
    private readonly size: number,
  ) {}

  /** Where the last command began. */
  get start(): number {
    return this.origin + this.base;
  }

  /** Where what has been read whole ends. At the end, less than the size means a cut-off tail. */
  get offset(): number {
    return this.origin + this.at;
  }

  /** Reads a command, whose bytes hold until the next call, or returns false. Throws `Damage`. */
  next(): boolean {
    for (;;) {
      this.needed = 0;
      const isAnnotation = this.at < this.end && this.bytes[this.at] === HASH;
      const next = isAnnotation ? this.skipAnnotation() : this.parse();
      if (next === MORE) {
        if (this.refill()) continue;
        return false;
      }
      this.base = this.at;
      this.at = next;
      if (!isAnnotation) return true;
    }
  }

  /** Goes back to an earlier `offset`. */
  rewind(offset: number): void {
    if (offset < this.origin) {
      this.origin = offset;
      this.end = 0;
    }
    this.at = offset - this.origin;
  }

  private skipAnnotation(): number {
    const length = this.bytes.subarray(this.at, this.end).indexOf(LF);
    if ((length < 0 ? this.end - this.at : length) > MAX_ANNOTATION_BYTES) {
      throw this.damage('an annotation is too long', this.at);
    }
    return length < 0 ? MORE : this.at + length + 1;
  }

  private parse(): number {
    let at = this.readHeader(this.at, STAR);
    if (at === MORE) return MORE;
    const count = this.value;
    if (count === 0) throw this.damage('a command has no name', this.at);
    for (let index = 0; index < count; index++) {
      const body = this.readHeader(at, DOLLAR);
      if (body === MORE) return MORE;
      this.needed = body + this.value + 2 - this.at;
      if (this.needed > MAX_COMMAND_BYTES) throw this.damage('a command is over 2 GB', at);
      at = this.skipLineEnd(body + this.value);
      if (at === MORE) return MORE;
      if (2 * index === this.bounds.length) {
        const bounds = new Int32Array(4 * index);
        bounds.set(this.bounds);
        this.bounds = bounds;
      }
      this.bounds[2 * index] = body - this.at;
      this.bounds[2 * index + 1] = this.value;
    }
    this.count = count;
    return at;
  }

  private readHeader(start: number, marker: number): number {
    const { bytes, end } = this;
    if (start >= end) return MORE;
    if (bytes[start] !== marker) {
      const found = bytes[start].toString(16).padStart(2, '0');
      throw this.damage(`expected '${String.fromCharCode(marker)}', found byte 0x${found}`, start);
    }
    let value = 0;
    let at = start + 1;
    for (; at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) {
      value = value * 10 + bytes[at] - ZERO;
      if (value > MAX_COMMAND_BYTES || at - start > 10) {
        throw this.damage('a length is out of range', start);
      }
    }
    if (at === start + 1 && at < end) throw this.damage('a length is not a number', start);
    this.value = value;
    return this.skipLineEnd(at);
  }

  private skipLineEnd(at: number): number {
    const { bytes, end } = this;
    if ((at < end && bytes[at] !== CR) || (at + 1 < end && bytes[at + 1] !== LF)) {
      throw this.damage('expected the end of a line', at);
    }
    return at + 2 <= end ? at + 2 : MORE;
  }

  /** The buffer never outgrows what is left of the file, whatever a length claims. */
  private refill(): boolean {
    const kept = this.bytes.subarray(this.at, this.end);
    const left = this.size - this.offset;
    if (kept.length >= left || this.needed > left + 1) return false;
    // Doubling keeps a command of many arguments from being parsed over and over.
    const wanted = Math.min(left, Math.max(READ_BYTES, this.needed, 2 * kept.length));
    if (wanted > this.bytes.length) {
      this.bytes = new Uint8Array(wanted);
      this.view = new DataView(this.bytes.buffer);
    }
    this.bytes.set(kept);
    this.origin = this.offset;
    this.at = 0;
    for (this.end = kept.length; this.end < wanted;) {
      const room = this.bytes.subarray(this.end, Math.min(wanted, this.end + 2 ** 30));
      const got = this.read(room, this.origin + this.end);
      if (got === 0) throw this.damage('the file shrank while it was read', this.end);
      this.end += got;
    }
    return true;
  }

  private damage(cause: string, at: number): Damage {
    return new Damage(cause, this.origin + at);
  }
}
