import {
  emptySlice,
  newSlice,
  NO_BYTES,
  parseInt64,
  writeSlice,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import { parseDouble } from '../../base/text/float.ts';
import { CommandError, NOT_A_FLOAT, NOT_AN_INTEGER } from './errors.ts';

const POOLED_SLICES = 16;
const LONGEST_KEYWORD = 64;
const NO_BOUNDS = new Int32Array(0);
/** Empty, yet to V8 a list of objects like those that take its place. */
const NO_SLICES: readonly Slice[] = [emptySlice()].slice(1);

/** Where a request's arguments lie: `bounds` holds pairs of start, from `base`, and length. */
export interface ArgumentLayout {
  readonly view: DataView;
  readonly base: number;
  readonly bounds: Int32Array;
  readonly count: number;
}

export function toLowerCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

/**
 * A request, with the command's name at index 0. Its bytes stay in the read buffer, so they and
 * their slices hold only until the command returns; `clone` makes a request that lasts.
 */
export class Args {
  count = 0;
  view: DataView = NO_BYTES;

  private base = 0;
  private bounds: Int32Array = NO_BOUNDS;
  private slices = NO_SLICES;

  /** A request that owns a copy of its bytes. Strings are byte strings. */
  static of(parts: readonly (Slice | string)[]): Args {
    const slices = parts.map((part) => (typeof part === 'string' ? sliceOf(part) : part));
    return Args.gather(slices.length, (index) => slices[index]);
  }

  /** Like `of`, without a list on V8's heap. It asks for each argument twice. */
  static gather(count: number, sliceAt: (index: number) => Slice): Args {
    const bounds = new Int32Array(count * 2);
    let bytes = 0;
    for (let index = 0; index < count; index++) {
      bounds[index * 2] = bytes;
      bytes += bounds[index * 2 + 1] = sliceAt(index).length;
    }
    const { view } = newSlice(bytes);
    for (let index = 0; index < count; index++) writeSlice(sliceAt(index), view, bounds[index * 2]);
    const args = new Args();
    args.point(view, 0, bounds, count);
    return args;
  }

  /** The lengths of all arguments together. */
  get byteLength(): number {
    let bytes = 0;
    for (let index = 0; index < this.count; index++) bytes += this.lengthOf(index);
    return bytes;
  }

  load({ view, base, bounds, count }: ArgumentLayout): void {
    this.point(view, base, bounds, count);
  }

  /** `load` for a busy caller, which would pay there for the many shapes that layouts have. */
  point(view: DataView, base: number, bounds: Int32Array, count: number): void {
    // Storing an object costs more than seeing that it is there, for the collector has to be told.
    if (this.view !== view) this.view = view;
    if (this.bounds !== bounds) this.bounds = bounds;
    this.base = base;
    this.count = count;
  }

  /** Lets go of the buffer that the last request lay in. */
  unload(): void {
    this.point(NO_BYTES, 0, NO_BOUNDS, 0);
    this.slices = NO_SLICES;
  }

  clone(): Args {
    return Args.gather(this.count, (index) => this.at(index));
  }

  /** The arguments from `first` up to `end` as a request of their own, on the same bytes. */
  tail(first: number, end: number = this.count): Args {
    const args = new Args();
    const bounds = this.bounds.subarray(first * 2, end * 2);
    args.point(this.view, this.base, bounds, end - first);
    return args;
  }

  startOf(index: number): number {
    return this.base + this.bounds[index * 2];
  }

  lengthOf(index: number): number {
    return this.bounds[index * 2 + 1];
  }

  /** Slices of different arguments may be held at once. */
  at(index: number): Slice {
    const { slices } = this;
    const slice = index < slices.length ? slices[index] : this.newSliceFor(index);
    if (slice.view !== this.view) slice.view = this.view;
    slice.start = this.startOf(index);
    slice.length = this.lengthOf(index);
    return slice;
  }

  /** The arguments from `first` up to, but not including, `end`. Its command needs an appetite. */
  from(first: number, end: number = this.count): Slice[] {
    const slices: Slice[] = [];
    for (let index = first; index < end; index++) slices.push(this.at(index));
    return slices;
  }

  /** The argument as a byte string: one character for each byte. */
  text(index: number): string {
    return textOf(this.at(index));
  }

  /** The argument as an error message quotes it: up to `limit` bytes, or to its first NUL. */
  excerpt(index: number, limit = 1024): string {
    const length = Math.min(this.lengthOf(index), limit);
    return textOf({ view: this.view, start: this.startOf(index), length }).split('\0', 1)[0];
  }

  /** Whether the argument is this lower-case word, in any case. */
  is(index: number, word: string): boolean {
    if (this.lengthOf(index) !== word.length) return false;
    const start = this.startOf(index);
    for (let i = 0; i < word.length; i++) {
      if (toLowerCase(this.view.getUint8(start + i)) !== word.charCodeAt(i)) return false;
    }
    return true;
  }

  /** The argument in lower case, to switch on. One too long to be an option gives ''. */
  keyword(index: number): string {
    return this.lengthOf(index) > LONGEST_KEYWORD ? '' : this.text(index).toLowerCase();
  }

  int64(index: number, error: string = NOT_AN_INTEGER): Int64 {
    const value = parseInt64(this.at(index));
    if (value === undefined) throw new CommandError(error);
    return value;
  }

  /** A 64-bit integer as a number, rounded beyond 2^53: enough for any count or index. */
  integer(index: number, error?: string): number {
    return Number(this.int64(index, error));
  }

  /** An integer within limits. A given error also stands for an argument that is no integer. */
  integerIn(index: number, min: Int64, max: Int64, error?: string): number {
    const value = this.int64(index, error);
    if (value >= min && value <= max) return Number(value);
    throw new CommandError(
      error ?? `ERR value is out of range, value must between ${min} and ${max}`,
    );
  }

  /** An integer that is not negative. */
  natural(index: number, error = 'ERR value is out of range, must be positive'): number {
    return this.integerIn(index, 0, Infinity, error);
  }

  double(index: number, error: string = NOT_A_FLOAT): number {
    const value = parseDouble(this.at(index));
    if (Number.isNaN(value)) throw new CommandError(error);
    return value;
  }

  private newSliceFor(index: number): Slice {
    if (index >= POOLED_SLICES) return emptySlice();
    const slices = this.slices.slice();
    while (slices.length <= index) slices.push(emptySlice());
    this.slices = slices;
    return slices[index];
  }
}
