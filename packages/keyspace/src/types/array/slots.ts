/**
 * A slot is eight little-endian bytes, and holds its element where that fits. From the lowest bit:
 *
 *   | 0: 4 bits |                                      no element
 *   | 2: 4 bits | length: 4 bits | up to 7 bytes |     a short string
 *   | 4: 4 bits | up to 15 characters of 4 bits |      other digits, points and minus signs
 *   | 6: 4 bits | 60 bits |                            an integer, in its one canonical form
 *   | 1: 1 bit | length: 31 bits | block |             anything else
 *
 * The upper word is stored unsigned, for the reason given at `copyBytes`.
 */
import { formatInt64, MAX_INTEGER_LENGTH, parseInt64 } from '../../bytes/integer.ts';
import { newSlice, point, writeSlice, type Slice } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

export const SLOT_BYTES = 8;

const SHORT = 2;
const NUMERAL = 4;
const INTEGER = 6;
const LONGEST_SHORT = 7;
const LONGEST_NUMERAL = 15;
/** A numeral's characters are counted from here, which leaves 0 to end it. */
const BEFORE_MINUS = 0x2c;
const NINE = 0x39;

export function isFilled(view: DataView, at: number): boolean {
  return view.getUint8(at) !== 0;
}

export function clearSlot(view: DataView, at: number): void {
  view.setUint8(at, 0);
}

export function copySlot(from: DataView, fromAt: number, to: DataView, toAt: number): void {
  to.setInt32(toAt, from.getInt32(fromAt, true), true);
  to.setUint32(toAt + 4, from.getInt32(fromAt + 4, true), true);
}

export function swapSlots(a: DataView, aAt: number, b: DataView, bAt: number): void {
  const low = a.getInt32(aAt, true);
  const high = a.getInt32(aAt + 4, true);
  copySlot(b, bAt, a, aAt);
  b.setInt32(bAt, low, true);
  b.setUint32(bAt + 4, high, true);
}

/** The block of an element that lies outside its slot, or `NO_REF`. */
export function blockOf(view: DataView, at: number): Ref {
  return (view.getUint8(at) & 1) === 0 ? NO_REF : view.getInt32(at + 4, true);
}

export function setBlock(view: DataView, at: number, block: Ref): void {
  view.setUint32(at + 4, block, true);
}

function packNumeral({ view: from, start, length }: Slice, view: DataView, at: number): boolean {
  let low = NUMERAL;
  let high = 0;
  for (let i = 1; i <= length; i++) {
    const byte = from.getUint8(start + i - 1);
    if (byte <= BEFORE_MINUS || byte > NINE) return false;
    if (i < 8) low |= (byte - BEFORE_MINUS) << (i * 4);
    else high |= (byte - BEFORE_MINUS) << (i * 4 - 32);
  }
  view.setInt32(at, low, true);
  view.setUint32(at + 4, high, true);
  return true;
}

function packInteger(element: Slice, view: DataView, at: number): boolean {
  const value = parseInt64(element);
  if (value === undefined || value >= 2 ** 59 || value < -(2 ** 59)) return false;
  if (typeof value === 'bigint') {
    view.setBigInt64(at, (value << 4n) | BigInt(INTEGER), true);
  } else {
    view.setInt32(at, (value << 4) | INTEGER, true);
    view.setUint32(at + 4, Math.floor(value / 2 ** 28), true);
  }
  return true;
}

/** The element as a number if it is a safe integer, and otherwise NaN. */
export function integerIn(view: DataView, at: number): number {
  const low = view.getInt32(at, true);
  if ((low & 15) !== INTEGER) return NaN;
  const value = view.getInt32(at + 4, true) * 2 ** 28 + (low >>> 4);
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : NaN;
}

export function fillSlot(heap: Heap, element: Slice, view: DataView, at: number): void {
  const { length } = element;
  if (packInteger(element, view, at)) return;
  if (length <= LONGEST_SHORT) {
    view.setUint8(at, SHORT | (length << 4));
    return writeSlice(element, view, at + 1);
  }
  if (length <= LONGEST_NUMERAL && packNumeral(element, view, at)) return;
  const block = heap.allocate(length);
  writeSlice(element, heap.view(block), offsetOf(block));
  view.setInt32(at, (length << 1) | 1, true);
  setBlock(view, at, block);
}

export function freeSlot(heap: Heap, view: DataView, at: number): void {
  const block = blockOf(view, at);
  if (block !== NO_REF) heap.free(block);
}

/** Lends the element of one slot at a time. */
export class SlotReader {
  private readonly lent = newSlice(MAX_INTEGER_LENGTH);
  private readonly digits = this.lent.view;

  constructor(private readonly heap: Heap) {}

  read(view: DataView, at: number): Slice {
    const { lent } = this;
    const low = view.getInt32(at, true);
    if ((low & 15) === SHORT) return point(lent, view, at + 1, (low >> 4) & 15);
    const high = view.getInt32(at + 4, true);
    if ((low & 1) === 1) return point(lent, this.heap.view(high), offsetOf(high), low >>> 1);
    return (low & 15) === INTEGER ? this.readInteger(view, at) : this.readNumeral(low, high);
  }

  private readInteger(view: DataView, at: number): Slice {
    const near = integerIn(view, at);
    const value = Number.isNaN(near) ? view.getBigInt64(at, true) >> 4n : near;
    return formatInt64(value, point(this.lent, this.digits, 0, 0));
  }

  private readNumeral(low: number, high: number): Slice {
    const { digits } = this;
    let length = 0;
    for (let rest = low >>> 4; rest !== 0; rest = length === 7 ? high : rest >>> 4) {
      digits.setUint8(length++, BEFORE_MINUS + (rest & 15));
    }
    return point(this.lent, digits, 0, length);
  }
}
