/**
 * One key and its value, in one allocation.
 *
 *   short string:  | flags | access clock | key length | value length | expiry? | key | value |
 *                    8 bits   24 bits        16 bits      16 bits        64 bits
 *
 *   all else:      | flags | access clock | key length | expiry? | handle | key |
 *                                            32 bits                32 bits
 *
 *   flags:         | type or form: 4 bits | has expiry | has handle | has form | marked |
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

const MAX_INLINE_KEY = 0xffff;
const MAX_INLINE_VALUE = 1024;

/** A snapshot's cursor is to pass over this entry. */
const MARKED = 0x01;
/** The entry is a string, and the bits of the type tell its form instead. */
const HAS_FORM = 0x02;
// Each of these two is also the size of its field.
const HAS_HANDLE = 0x04;
const HAS_EXPIRY = 0x08;
const TYPE_SHIFT = 4;
const FORM_MASK = 0xf0 | HAS_FORM;

export const MOST_TYPES = 16;

// How a string came about, which decides the name that OBJECT ENCODING gives it.
export const AS_SET = 0;
/** It was changed in place, so it is raw at any length. */
export const AS_EDITED = 0x02;
/** It is not an integer, even if it reads as one. */
export const AS_TEXT = 0x12;

const LENGTHS = 4;
const HEADER_BYTES = 8;

function handleOffset(flags: number): number {
  return HEADER_BYTES + (flags & HAS_EXPIRY);
}

function keyOffset(flags: number): number {
  return HEADER_BYTES + (flags & (HAS_EXPIRY | HAS_HANDLE));
}

export function fitsInline(keyLength: number, valueLength: number): boolean {
  return keyLength <= MAX_INLINE_KEY && valueLength <= MAX_INLINE_VALUE;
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
    view.setUint16(at + LENGTHS + 2, length, true);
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
    const flags = view.getUint8(at);
    return (
      this.keyLength(view, at, flags) === key.length && standsAt(key, view, at + keyOffset(flags))
    );
  }

  keyOf(entry: EntryRef, into: Slice): Slice {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const flags = view.getUint8(at);
    return point(into, view, at + keyOffset(flags), this.keyLength(view, at, flags));
  }

  hasHandle(entry: EntryRef): boolean {
    return (this.flags(entry) & HAS_HANDLE) !== 0;
  }

  handleOf(entry: EntryRef): Ref {
    return this.heap.view(entry).getInt32(offsetOf(entry) + handleOffset(this.flags(entry)), true);
  }

  setHandle(entry: EntryRef, handle: Ref): void {
    this.heap.view(entry).setInt32(offsetOf(entry) + handleOffset(this.flags(entry)), handle, true);
  }

  /** The value of an entry that has no handle. */
  inlineValueOf(entry: EntryRef, into: Slice): Slice {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    const start = at + keyOffset(view.getUint8(at)) + view.getUint16(at + LENGTHS, true);
    return point(into, view, start, view.getUint16(at + LENGTHS + 2, true));
  }

  inlineLengthOf(entry: EntryRef): number {
    return this.heap.view(entry).getUint16(offsetOf(entry) + LENGTHS + 2, true);
  }

  /** Changes an inline value's length, if its block is a good size for that. */
  resizeInline(entry: EntryRef, length: number): boolean {
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    if (view.getUint16(at + LENGTHS + 2, true) === length) return true;
    const bytes = keyOffset(view.getUint8(at)) + view.getUint16(at + LENGTHS, true) + length;
    if (length > MAX_INLINE_VALUE || blockSizeFor(bytes) !== this.heap.sizeOf(entry)) return false;
    view.setUint16(at + LENGTHS + 2, length, true);
    return true;
  }

  hasExpiry(entry: EntryRef): boolean {
    return (this.flags(entry) & HAS_EXPIRY) !== 0;
  }

  /** The Unix time in milliseconds after which the key is gone, or `NO_EXPIRY`. */
  expiryOf(entry: EntryRef): Int64 {
    if (!this.hasExpiry(entry)) return NO_EXPIRY;
    return getInt64(this.heap.view(entry), offsetOf(entry) + HEADER_BYTES);
  }

  isDue(entry: EntryRef, now: number): boolean {
    const view = this.heap.view(entry);
    const at = offsetOf(entry) + HEADER_BYTES;
    return now > view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  }

  /** Changes the expiry of an entry that has one. */
  setExpiry(entry: EntryRef, expiry: Int64): void {
    setInt64(this.heap.view(entry), offsetOf(entry) + HEADER_BYTES, expiry);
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
    const entry = this.heap.allocate(keyOffset(flags) + key.length + valueLength) as EntryRef;
    const view = this.heap.view(entry);
    const at = offsetOf(entry);
    view.setInt32(at, flags, true);
    view.setInt32(at + LENGTHS, key.length, true);
    if (expiry !== NO_EXPIRY) setInt64(view, at + HEADER_BYTES, expiry);
    writeSlice(key, view, at + keyOffset(flags));
    return entry;
  }

  private flags(entry: EntryRef): number {
    return this.heap.view(entry).getUint8(offsetOf(entry));
  }

  private keyLength(view: DataView, at: number, flags: number): number {
    const lengths = view.getInt32(at + LENGTHS, true);
    return flags & HAS_HANDLE ? lengths : lengths & 0xffff;
  }
}
