/**
 * One segment of a table: slots sorted by hash, with gaps.
 *
 *   | hash | ref | hash | ref | EMPTY | | hash | ref | ... | EMPTY | |
 *
 * A hash's home is its proportional place in the segment, and it stands there or as soon after as
 * the order allows. A lookup therefore reads one or two cache lines, hit or miss, and a walk meets
 * the hashes in order. The last slots are nobody's home, and the very last stays empty, so no
 * search needs a bounds check.
 *
 * A segment's `shape` is its slot count and its depth: how many leading bits its hashes share.
 */
import { copyBytes } from '../bytes/slice.ts';
import { NO_REF, type Ref } from '../memory/address.ts';
import { HASH_LIMIT } from './hasher.ts';

export const SLOT_BYTES = 8;
export const MIN_SLOTS = 4;
export const MAX_SLOTS = 1024;
/** It sorts after every hash, so it ends a search. */
export const EMPTY = HASH_LIMIT;

export function shapeOf(slots: number, depth: number): number {
  return (slots << 5) | depth;
}

export function slotsOf(shape: number): number {
  return shape >> 5;
}

export function depthOf(shape: number): number {
  return shape & 31;
}

function homesOf(slots: number): number {
  return slots < 128 ? slots - 1 - (slots >> 3) : slots - 17;
}

/** How many items a segment takes before its runs get long. */
export function roomOf(slots: number): number {
  const homes = homesOf(slots);
  return homes - (homes >> 3);
}

/** The byte offset of a hash's home from the start of its segment. */
export function homeOf(hash: number, shape: number): number {
  const fraction = (hash << (depthOf(shape) + 1)) >>> 16;
  return ((fraction * homesOf(slotsOf(shape))) >> 16) * SLOT_BYTES;
}

export function hashAt(view: DataView, at: number): number {
  return view.getInt32(at, true);
}

export function refAt(view: DataView, at: number): Ref {
  return view.getInt32(at + 4, true);
}

export function setSlot(view: DataView, at: number, hash: number, ref: Ref): void {
  view.setInt32(at, hash, true);
  view.setInt32(at + 4, ref, true);
}

/** The first slot, from the hash's home, that holds no smaller hash. */
export function seek(view: DataView, base: number, shape: number, hash: number): number {
  let at = base + homeOf(hash, shape);
  while (hashAt(view, at) < hash) at += SLOT_BYTES;
  return at;
}

/** The slot of an item that is in the segment. */
export function slotOf(
  view: DataView,
  base: number,
  shape: number,
  hash: number,
  ref: Ref,
): number {
  for (let at = seek(view, base, shape, hash); hashAt(view, at) === hash; at += SLOT_BYTES) {
    if (refAt(view, at) === ref) return at;
  }
  throw new Error('The table does not hold this item');
}

/** Returns false, and changes nothing, if the item would push a run into the last slot. */
export function insertItem(
  view: DataView,
  base: number,
  shape: number,
  hash: number,
  ref: Ref,
): boolean {
  const first = seek(view, base, shape, hash);
  const last = base + (slotsOf(shape) - 1) * SLOT_BYTES;
  for (let at = first; at < last; at += SLOT_BYTES) {
    const displacedHash = hashAt(view, at);
    const displacedRef = refAt(view, at);
    setSlot(view, at, hash, ref);
    if (displacedHash === EMPTY) return true;
    hash = displacedHash;
    ref = displacedRef;
  }
  // Undoing is rare, and cheaper than to look for the gap before every insertion.
  if (first < last) {
    copyBytes(view, first + SLOT_BYTES, view, first, last - first - SLOT_BYTES);
    setSlot(view, last - SLOT_BYTES, hash, ref);
  }
  return false;
}

/** Empties a slot, and moves the items that it displaced back toward their homes. */
export function removeItem(view: DataView, base: number, shape: number, at: number): void {
  for (; ; at += SLOT_BYTES) {
    const hash = hashAt(view, at + SLOT_BYTES);
    if (hash === EMPTY || base + homeOf(hash, shape) > at) break;
    setSlot(view, at, hash, refAt(view, at + SLOT_BYTES));
  }
  setSlot(view, at, EMPTY, NO_REF);
}

/** Appends a segment's items to `items` as pairs of hash and ref, and returns the new end. */
export function readItems(
  view: DataView,
  base: number,
  shape: number,
  items: Int32Array,
  end: number,
): number {
  for (let at = base; at < base + slotsOf(shape) * SLOT_BYTES; at += SLOT_BYTES) {
    const hash = hashAt(view, at);
    if (hash === EMPTY) continue;
    items[end++] = hash;
    items[end++] = refAt(view, at);
  }
  return end;
}

/** Fills a new segment with sorted pairs. Returns false if they run into the last slot. */
export function writeItems(
  view: DataView,
  base: number,
  shape: number,
  items: Int32Array,
  start: number,
  end: number,
): boolean {
  const last = base + (slotsOf(shape) - 1) * SLOT_BYTES;
  let at = base;
  for (let i = start; i < end; i += 2, at += SLOT_BYTES) {
    const home = base + homeOf(items[i], shape);
    for (; at < home; at += SLOT_BYTES) setSlot(view, at, EMPTY, NO_REF);
    if (at === last) return false;
    setSlot(view, at, items[i], items[i + 1]);
  }
  for (; at <= last; at += SLOT_BYTES) setSlot(view, at, EMPTY, NO_REF);
  return true;
}
