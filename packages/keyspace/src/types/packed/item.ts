/**
 * A hash's field with its value, or a set's member, which has no value. An item looks the same in a
 * packed block and in a table's record.
 *
 *   item:    | length | name | length | value |
 *   length:  | 0 to 254 |   or   | 255 | 32 bits |
 */
import { point, standsAt, writeSlice, type Slice } from '../../bytes/slice.ts';

const LONG = 0xff;
const LONG_PREFIX_BYTES = 5;

/** Sees an item. The slices hold only during the call. */
export type ItemVisitor = (name: Slice, value: Slice) => void;
/** Sees an item, and returns whether to go on to the next. */
export type ItemTest = (name: Slice, value: Slice) => boolean;

/** The bytes that a string takes with its length. */
export function storedBytes({ length }: Slice): number {
  return length + (length < LONG ? 1 : LONG_PREFIX_BYTES);
}

/** Returns the offset after the string. */
export function skipString(view: DataView, at: number): number {
  const length = view.getUint8(at);
  return length < LONG ? at + 1 + length : at + LONG_PREFIX_BYTES + view.getInt32(at + 1, true);
}

export function readString(view: DataView, at: number, into: Slice): Slice {
  const length = view.getUint8(at);
  if (length < LONG) return point(into, view, at + 1, length);
  return point(into, view, at + LONG_PREFIX_BYTES, view.getInt32(at + 1, true));
}

/** Returns the offset after the string. */
export function writeString(view: DataView, at: number, text: Slice): number {
  const end = at + storedBytes(text);
  view.setUint8(at, Math.min(text.length, LONG));
  if (text.length >= LONG) view.setInt32(at + 1, text.length, true);
  writeSlice(text, view, end - text.length);
  return end;
}

export function isString(view: DataView, at: number, text: Slice): boolean {
  const length = view.getUint8(at);
  if (length < LONG) return length === text.length && standsAt(text, view, at + 1);
  return (
    view.getInt32(at + 1, true) === text.length && standsAt(text, view, at + LONG_PREFIX_BYTES)
  );
}

/** Reads and writes whole items of one kind. Where items have no value, `value` is ignored. */
export class ItemFormat {
  constructor(readonly hasValue: boolean) {}

  bytesFor(name: Slice, value: Slice): number {
    return storedBytes(name) + (this.hasValue ? storedBytes(value) : 0);
  }

  /** Returns the offset after the item. */
  skip(view: DataView, at: number): number {
    const next = skipString(view, at);
    return this.hasValue ? skipString(view, next) : next;
  }

  /** Points the slices at the item, and returns the offset after it. */
  read(view: DataView, at: number, name: Slice, value: Slice): number {
    readString(view, at, name);
    if (!this.hasValue) return name.start + name.length;
    readString(view, name.start + name.length, value);
    return value.start + value.length;
  }

  write(view: DataView, at: number, name: Slice, value: Slice): void {
    const next = writeString(view, at, name);
    if (this.hasValue) writeString(view, next, value);
  }
}
