import { getInt64, point, type Int64, type Slice } from '@tiny-redis/keyspace/internal';
import { RdbError } from '../rdb-error.ts';
import type { Text } from '../text.ts';

/**
 * A walk over one of the structures that Redis stores as a string. Each element is checked before
 * it is given out, and the walk ends only once the whole has been found to agree with its header.
 */
export abstract class Elements {
  /** The count in the header. If `counted` is false, there are at least that many. */
  announced = 0;
  /** The current element, if it is stored as a number. */
  integer: Int64 | undefined = undefined;

  protected readonly view: DataView;
  protected readonly end: number;
  protected at: number;
  protected counted = true;
  protected seen = 0;

  private textStart = 0;
  private textLength = 0;

  constructor(
    private readonly kind: string,
    { view, start, length }: Slice,
  ) {
    this.view = view;
    this.at = start;
    this.end = start + length;
  }

  /** Moves to the next element, and returns whether there is one. */
  next(): boolean {
    if (this.step()) {
      this.seen++;
      return true;
    }
    this.check(this.at === this.end, 'bytes after its end');
    this.check(!this.counted || this.seen === this.announced, 'a wrong count');
    return false;
  }

  /** Moves to an element that has to be there. */
  demand(): this {
    this.check(this.next(), 'too few elements');
    return this;
  }

  /** The bytes of the current element, or its digits. */
  read(into: Text): Slice {
    if (this.integer === undefined) point(into.slice, this.view, this.textStart, this.textLength);
    else into.setInteger(this.integer);
    return into.slice;
  }

  protected abstract step(): boolean;

  protected check(holds: boolean, fault: string): void {
    if (!holds) throw new RdbError(`damaged ${this.kind}: ${fault}`);
  }

  /** Passes over `count` bytes, and returns where they are. */
  protected take(count: number): number {
    const { at } = this;
    this.check(count <= this.end - at, 'it is cut short');
    this.at += count;
    return at;
  }

  protected byte(): number {
    return this.view.getUint8(this.take(1));
  }

  protected takeText(length: number): void {
    this.integer = undefined;
    this.textStart = this.take(length);
    this.textLength = length;
  }

  /** A little-endian signed integer of 1, 2, 3, 4 or 8 bytes. */
  protected takeInteger(width: number): void {
    const { view } = this;
    const at = this.take(width);
    if (width === 1) this.integer = view.getInt8(at);
    else if (width === 2) this.integer = view.getInt16(at, true);
    else if (width === 3) this.integer = (view.getInt8(at + 2) << 16) | view.getUint16(at, true);
    else this.integer = width === 4 ? view.getInt32(at, true) : getInt64(view, at);
  }
}
