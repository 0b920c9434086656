/**
 * A range of bytes that someone else owns. Make one only as a literal with the fields in this
 * order: V8 then gives every slice one shape, whichever package made it.
 */
export interface Slice {
  view: DataView;
  start: number;
  length: number;
}

export const NO_BYTES: DataView = new DataView(new ArrayBuffer(0));

/** From here on, two typed arrays and a memmove cost less than a loop. */
const LONG_COPY = 256;

/** A slice to be pointed at something later. */
export function emptySlice(): Slice {
  return { view: NO_BYTES, start: 0, length: 0 };
}

/** A slice of zeros with a buffer of its own. */
export function newSlice(length: number): Slice {
  return { view: new DataView(new ArrayBuffer(length)), start: 0, length };
}

/** A slice of the same memory as a typed array. */
export function sliceOver({ buffer, byteOffset, byteLength }: ArrayBufferView): Slice {
  return { view: new DataView(buffer), start: byteOffset, length: byteLength };
}

/** Points a slice at other bytes, and returns it. */
export function point(slice: Slice, view: DataView, start: number, length: number): Slice {
  slice.view = view;
  slice.start = start;
  slice.length = length;
  return slice;
}

/** The same memory as a typed array. */
export function bytesAt(view: DataView, start: number, length: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, length);
}

/**
 * Copies between ranges that do not overlap, or toward a lower address.
 *
 * The last words are stored unsigned. Node 24's middle compiler takes a `setInt32` at the very end
 * of a view to be out of bounds, and from then on no compiler inlines that call.
 */
export function copyBytes(
  from: DataView,
  fromStart: number,
  to: DataView,
  toStart: number,
  length: number,
): void {
  if (length >= LONG_COPY) {
    bytesAt(to, toStart, length).set(bytesAt(from, fromStart, length));
    return;
  }
  if (length < 4) {
    for (let i = 0; i < length; i++) to.setUint8(toStart + i, from.getUint8(fromStart + i));
    return;
  }
  const last = length - 4;
  const lastWord = from.getInt32(fromStart + last, true);
  let i = 0;
  for (; i + 4 <= last; i += 4) to.setInt32(toStart + i, from.getInt32(fromStart + i, true), true);
  if (i < last) to.setUint32(toStart + i, from.getInt32(fromStart + i, true), true);
  to.setUint32(toStart + last, lastWord, true);
}

/** Moves bytes within one view. The ranges may overlap. */
export function moveBytes(view: DataView, from: number, to: number, length: number): void {
  if (to <= from || length >= LONG_COPY) return copyBytes(view, from, view, to, length);
  let i = length;
  for (; i >= 4; i -= 4) view.setInt32(to + i - 4, view.getInt32(from + i - 4, true), true);
  for (; i > 0; i--) view.setUint8(to + i - 1, view.getUint8(from + i - 1));
}

export function writeSlice(slice: Slice, to: DataView, toStart: number): void {
  copyBytes(slice.view, slice.start, to, toStart, slice.length);
}

/** A copy that outlives the bytes that the slice points at. */
export function copyOf(slice: Slice): Slice {
  const copy = newSlice(slice.length);
  writeSlice(slice, copy.view, 0);
  return copy;
}

/** Whether the slice's bytes also stand at `start` of `view`. The caller compares the lengths. */
export function standsAt(slice: Slice, view: DataView, start: number): boolean {
  const { view: own, start: ownStart, length } = slice;
  if (length < 4) {
    for (let i = 0; i < length; i++) {
      if (own.getUint8(ownStart + i) !== view.getUint8(start + i)) return false;
    }
    return true;
  }
  // The last word may overlap the one before. It comes first, since names mostly differ there.
  const last = length - 4;
  if (own.getInt32(ownStart + last, true) !== view.getInt32(start + last, true)) return false;
  for (let i = 0; i < last; i += 4) {
    if (own.getInt32(ownStart + i, true) !== view.getInt32(start + i, true)) return false;
  }
  return true;
}

export function equalSlices(a: Slice, b: Slice): boolean {
  return a.length === b.length && standsAt(a, b.view, b.start);
}

/** Orders as bytes: negative, zero or positive. */
export function compareSlices(a: Slice, b: Slice): number {
  const shared = Math.min(a.length, b.length);
  let i = 0;
  while (i + 4 <= shared && a.view.getInt32(a.start + i) === b.view.getInt32(b.start + i)) i += 4;
  for (; i < shared; i++) {
    const difference = a.view.getUint8(a.start + i) - b.view.getUint8(b.start + i);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}
