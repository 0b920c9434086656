/**
 * One key and its value, in one allocation.
 *
 *   short string:  | flags | access clock | key length | value length | expiry? | key | value |
 *                    8 bits   24 bits        16 bits      16 bits        64 bits
 *
 *   all else:      | flags | access clock | key length | handle | expiry? | long length? | key |
 *                                                        32 bits            32 bits
 *
 *   flags:         | type or form: 4 bits | has expiry | has form | has handle | marked |
 *
 * The handle names the value within the store of its type. A collection that grows changes only
 * its handle, so its entry stays where it is.
 */
import { getInt64, setInt64, type Int64 } from './bytes/integer.ts';
import { point, standsAt, writeSlice, type Slice } from './bytes/slice.ts';
import { offsetOf, type Ref } from './memory/address.ts';
import type { Heap } from './memory/heap.ts';
import { blockSizeFor } from './memory/size-classes.ts';
import { STRING, type ValueType } from './value-type.ts';

export type EntryRef = number & { readonly brand: 'EntryRef' };

export const NO_ENTRY = 0 as EntryRef;
export const NO_EXPIRY = -1;

/** In place of a key's length: it is at least this, and stands before the key. */
const LONG_KEY = 0xffff;
const LONG_LENGTH_BYTES = 4;
const MAX_INLINE_VALUE = 1024;

/** A snapshot's cursor is to pass over this entry. */
const MARKED = 0x01;
/** The entry is a string, and the bits of the type tell its form instead. */
const HAS_FORM = 0x04;
// Each of these two is also the number of bytes that it adds to the header.
const HAS_HANDLE = 0x02;
const HAS_EXPIRY = 0x08;
const TYPE_SHIFT = 4;
const FORM_MASK = 0xf0 | HAS_FORM;

export const MOST_TYPES = 16;

// How a string came about, which decides the name that OBJECT ENCODING gives it.
export const AS_SET = 0;
/** It was changed in place, so it is raw at any length. */
export const AS_EDITED = 0x04;
/** It is not an integer, even if it reads as one. */
export const AS_TEXT = 0x14;

const KEY_LENGTH = 4;
const VALUE_LENGTH = 6;
const HANDLE = 6;
const HEADER_BYTES = 8;

function expiryOffset(flags: number): number {
  return HEADER_BYTES + (flags & HAS_HANDLE);
}

function keyOffset(flags: number): number {
  return HEADER_BYTES + (flags & (HAS_EXPIRY | HAS_HANDLE));
}

function isLongKey(view: DataView, at: number, key: Slice): boolean {
  return view.getInt32(at, true) === key.length && standsAt(key, view, at + LONG_LENGTH_BYTES);
}

export function fitsInline(keyLength: number, valueLength: number): boolean {
  return keyLength < LONG_KEY && valueLength <= MAX_INLINE_VALUE;
}

/** Makes entries and reads their fields. */
export class Entries {
  constructor(private readonly heap: Heap) {}

  /** A string that starts with `value` and is padded with zeros to `length`. */
  createInline(key: Slice, value: Slice, expiry: Int64, length: number = value.length): EntryRef {
    const entry = this.create(STRING << TYPE_SHIFT, key, length, expiry);
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const start = at + keyOffset(view.getUint8(at)) + key.length;
    view.setUint16(at + VALUE_LENGTH, length, true);
    writeSlice(value, view, start);
    for (let i = value.length; i < length; i++) view.setUint8(start + i, 0);
    return entry;
  }

  createWithHandle(key: Slice, type: ValueType, handle: Ref, expiry: Int64): EntryRef {
    const entry = this.create((type << TYPE_SHIFT) | HAS_HANDLE, key, 0, expiry);
    this.setHandle(entry, handle);
    return entry;
  }

  typeOf(entry: EntryRef): ValueType {
    const flags = this.flags(entry);
    return flags & HAS_FORM ? STRING : flags >> TYPE_SHIFT;
  }

  hasKey(entry: EntryRef, key: Slice): boolean {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const start = at + keyOffset(view.getUint8(at));
    const length = view.getUint16(at + KEY_LENGTH, true);
    if (length === LONG_KEY) return isLongKey(view, start, key);
    return length === key.length && standsAt(key, view, start);
  }

  keyOf(entry: EntryRef, into: Slice): Slice {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const start = at + keyOffset(view.getUint8(at));
    const length = view.getUint16(at + KEY_LENGTH, true);
    if (length !== LONG_KEY) return point(into, view, start, length);
    return point(into, view, start + LONG_LENGTH_BYTES, view.getInt32(start, true));
  }

  hasHandle(entry: EntryRef): boolean {
    return (this.flags(entry) & HAS_HANDLE) !== 0;
  }

  handleOf(entry: EntryRef): Ref {
    return this.heap.view(entry).getInt32(offsetOf(entry) + HANDLE, true);
  }

  setHandle(entry: EntryRef, handle: Ref): void {
    this.heap.view(entry).setInt32(offsetOf(entry) + HANDLE, handle, true);
  }

  /** The value of an entry that has no handle. */
  inlineValueOf(entry: EntryRef, into: Slice): Slice {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const start = at + keyOffset(view.getUint8(at)) + view.getUint16(at + KEY_LENGTH, true);
    return point(into, view, start, view.getUint16(at + VALUE_LENGTH, true));
  }

  inlineLengthOf(entry: EntryRef): number {
    return this.heap.view(entry).getUint16(offsetOf(entry) + VALUE_LENGTH, true);
  }

  /** Changes an inline value's length, if its block is a good size for that. */
  resizeInline(entry: EntryRef, length: number): boolean {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    if (view.getUint16(at + VALUE_LENGTH, true) === length) return true;
    const bytes = keyOffset(view.getUint8(at)) + view.getUint16(at + KEY_LENGTH, true) + length;
    if (length > MAX_INLINE_VALUE || blockSizeFor(bytes) !== this.heap.sizeOf(entry)) return false;
    view.setUint16(at + VALUE_LENGTH, length, true);
    return true;
  }

  hasExpiry(entry: EntryRef): boolean {
    return (this.flags(entry) & HAS_EXPIRY) !== 0;
  }

  /** The Unix time in milliseconds after which the key is gone, or `NO_EXPIRY`. */
  expiryOf(entry: EntryRef): Int64 {
    if (!this.hasExpiry(entry)) return NO_EXPIRY;
    return getInt64(this.heap.view(entry), offsetOf(entry) + expiryOffset(this.flags(entry)));
  }

  isDue(entry: EntryRef, now: number): boolean {
    const view = this.heap.view(entry);
    const at = offsetOf(entry) + expiryOffset(this.flags(entry));
    return now > view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  }

  /** Changes the expiry of an entry that has one. */
  setExpiry(entry: EntryRef, expiry: Int64): void {
    setInt64(this.heap.view(entry), offsetOf(entry) + expiryOffset(this.flags(entry)), expiry);
  }

  /** Only a string has a form. */
  formOf(entry: EntryRef): number {
    return this.flags(entry) & FORM_MASK;
  }

  setForm(entry: EntryRef, form: number): void {
    this.heap.view(entry).setUint8(offsetOf(entry), (this.flags(entry) & ~FORM_MASK) | form);
  }

  isMarked(entry: EntryRef): boolean {
    return (this.flags(entry) & MARKED) !== 0;
  }

  setMarked(entry: EntryRef, marked: boolean): void {
    const flags = this.flags(entry);
    this.heap.view(entry).setUint8(offsetOf(entry), marked ? flags | MARKED : flags & ~MARKED);
  }

  accessOf(entry: EntryRef): number {
    return this.heap.view(entry).getInt32(offsetOf(entry), true) >>> 8;
  }

  setAccess(entry: EntryRef, access: number): void {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const word = view.getInt32(at, true);
    // Storing the same clock again would still make the cache write the line back.
    if (word >>> 8 !== access) view.setInt32(at, (access << 8) | (word & 0xff), true);
  }

  private create(kind: number, key: Slice, valueLength: number, expiry: Int64): EntryRef {
    const flags = expiry === NO_EXPIRY ? kind : kind | HAS_EXPIRY;
    const isLong = key.length >= LONG_KEY;
    const keyStart = keyOffset(flags) + (isLong ? LONG_LENGTH_BYTES : 0);
    const entry = this.heap.allocate(keyStart + key.length + valueLength) as EntryRef;
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    view.setInt32(at, flags, true);
    view.setUint16(at + KEY_LENGTH, isLong ? LONG_KEY : key.length, true);
    if (expiry !== NO_EXPIRY) setInt64(view, at + expiryOffset(flags), expiry);
    if (isLong) view.setInt32(at + keyOffset(flags), key.length, true);
    writeSlice(key, view, at + keyStart);
    return entry;
  }

  private flags(entry: EntryRef): number {
    return this.heap.view(entry).getUint8(offsetOf(entry));
  }
}
