/**
 * Which runs of a large object may hold a name: an open hash table with a word for each member.
 *
 *   | 8 bits of the hash | the run's row + 2, in 24 bits |
 *
 * Equal words on one probe's way can stand for each other, so a removal may take any of them.
 */
import {
  bytesAt,
  emptySlice,
  NO_REF,
  offsetOf,
  point,
  type Ref,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { skipString } from '../text/skip.ts';
import {
  NAMES,
  NAMES_LOAD,
  runAt,
  RUNS,
  setWord,
  SIZE,
  skipStored,
  textEnd,
  textStart,
  wordOf,
  type Heap,
} from './layout.ts';

const EMPTY = 0;
const REMOVED = 1;
const FIRST_ROW = 2;
const ROW_MASK = 0xffffff;

export const MAX_ROWS = ROW_MASK - FIRST_ROW;
const MOST_LOAD = 0.8;

export const NO_SLOT = -1;

function slotsOf(heap: Heap, names: Ref): number {
  return heap.sizeOf(names) >> 2;
}

export function firstSlot(heap: Heap, names: Ref, hash: number): number {
  return Math.floor((hash / 2 ** 31) * slotsOf(heap, names));
}

/** The first slot from this one on that may be the name's. */
export function findSlot(heap: Heap, names: Ref, hash: number, slot: number): number {
  for (const slots = slotsOf(heap, names); ; slot++) {
    if (slot === slots) slot = 0;
    const word = wordOf(heap, names, slot);
    if (word === EMPTY) return NO_SLOT;
    if (word !== REMOVED && word >>> 24 === (hash & 0xff)) return slot;
  }
}

export function rowInSlot(heap: Heap, names: Ref, slot: number): number {
  return (wordOf(heap, names, slot) & ROW_MASK) - FIRST_ROW;
}

/** Returns how many more slots are in use: 1, or 0 if it could take a removed member's. */
export function addName(heap: Heap, names: Ref, hash: number, row: number): number {
  const slots = slotsOf(heap, names);
  for (let slot = firstSlot(heap, names, hash); ; slot++) {
    if (slot === slots) slot = 0;
    const word = wordOf(heap, names, slot);
    if (word !== EMPTY && word !== REMOVED) continue;
    setWord(heap, names, slot, (hash << 24) | (row + FIRST_ROW));
    return word === EMPTY ? 1 : 0;
  }
}

export function removeName(heap: Heap, names: Ref, hash: number, row: number): void {
  let slot = findSlot(heap, names, hash, firstSlot(heap, names, hash));
  while (rowInSlot(heap, names, slot) !== row) slot = findSlot(heap, names, hash, slot + 1);
  setWord(heap, names, slot, REMOVED);
}

export function namesBytesFor(members: number, slotsForEach: number): number {
  return Math.ceil(members * slotsForEach + 1) * 4;
}

export function hasRoomForNames(heap: Heap, object: Ref, more: number): boolean {
  const names = wordOf(heap, object, NAMES);
  return wordOf(heap, object, NAMES_LOAD) + more <= slotsOf(heap, names) * MOST_LOAD;
}

/** Makes a block the table of an object's names. */
export function indexNames({ heap, hasher }: Storage, object: Ref, names: Ref): void {
  bytesAt(heap.view(names), offsetOf(names), heap.sizeOf(names)).fill(EMPTY);
  const name = emptySlice();
  for (let row = 0; row < wordOf(heap, object, RUNS); row++) {
    const run = runAt(heap, object, row);
    if (run === NO_REF) continue;
    const view = heap.view(run);
    for (let at = textStart(run), end = textEnd(heap, run); at < end; at++) {
      const colon = skipString(view, at, end);
      addName(heap, names, hasher.hash(point(name, view, at, colon - at)), row);
      at = skipStored(view, colon + 1, end);
    }
  }
  setWord(heap, object, NAMES, names);
  setWord(heap, object, NAMES_LOAD, wordOf(heap, object, SIZE));
}
