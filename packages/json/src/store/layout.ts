/**
 * A document is canonical text, which is cut up only where it is long. So a small one is stored and
 * read by copying, and in a large one no step reads more than a few kilobytes.
 *
 *   handle      | box | length of the whole text | size of all blocks, in units of 8 bytes |
 *
 * A box holds one value. It is a text, or for an array or object of about `FLAT_BYTES` or more, a container.
 *
 *   text        | length | canonical text |
 *   container   | ARRAY or OBJECT | size | runs | directory | names | names' load | removals |
 *   directory   | run | index of its first item | run | ...
 *   run         | length | "name":value,"name":value |
 *
 * A run is a text too, of a few neighbouring items. In a run, and nowhere else, a value of over
 * `INLINE_BYTES` leaves a hole:
 *
 *   hole        | 0x01 | box |
 *
 * An array's runs are found by index. An object's are found through its names (`names.ts`), by their
 * numbers, so one that has lost all its members leaves `NO_REF` in the directory.
 */
import { offsetOf, type Ref, type Storage } from '@tiny-redis/keyspace/internal';
import { skipString, skipValue } from '../text/skip.ts';

export type Heap = Storage['heap'];

export const FLAT_BYTES = 2048;
export const INLINE_BYTES = 64;
/** A run is closed once it has this many bytes or items. */
export const RUN_BYTES = 192;
export const RUN_ITEMS = 24;

// The words of a handle.
export const ROOT = 0;
export const TEXT_LENGTH = 1;
export const MEMORY = 2;
export const HANDLE_BYTES = 12;

// The first word of a box or run: a text's length, or one of the two marks.
export const HEAD = 0;
export const ARRAY = -1;
export const OBJECT = -2;
export const HEAD_BYTES = 4;

// The other words of a container.
export const SIZE = 1;
export const RUNS = 2;
export const DIRECTORY = 3;
export const NAMES = 4;
export const NAMES_LOAD = 5;
export const REMOVALS = 6;
export const CONTAINER_BYTES = 28;

export const ROW_BYTES = 8;

export const HOLE = 0x01;
export const HOLE_BYTES = 5;

export function wordOf(heap: Heap, block: Ref, word: number): number {
  return heap.view(block).getInt32(offsetOf(block) + word * 4, true);
}

export function setWord(heap: Heap, block: Ref, word: number, value: number): void {
  heap.view(block).setUint32(offsetOf(block) + word * 4, value, true);
}

export function isContainer(heap: Heap, box: Ref): boolean {
  return wordOf(heap, box, HEAD) < 0;
}

export function textStart(text: Ref): number {
  return offsetOf(text) + HEAD_BYTES;
}

export function textEnd(heap: Heap, text: Ref): number {
  return textStart(text) + wordOf(heap, text, HEAD);
}

export function runAt(heap: Heap, container: Ref, row: number): Ref {
  return wordOf(heap, wordOf(heap, container, DIRECTORY), row * 2);
}

export function setRun(heap: Heap, container: Ref, row: number, run: Ref): void {
  setWord(heap, wordOf(heap, container, DIRECTORY), row * 2, run);
}

/** The index of the first element of an array's run. Past the last run, it is the size. */
export function firstIndexAt(heap: Heap, array: Ref, row: number): number {
  if (row === wordOf(heap, array, RUNS)) return wordOf(heap, array, SIZE);
  return wordOf(heap, wordOf(heap, array, DIRECTORY), row * 2 + 1);
}

/** The row of the run that holds an element. For an index past the end, it is the last. */
export function rowOfIndex(heap: Heap, array: Ref, index: number): number {
  const directory = wordOf(heap, array, DIRECTORY);
  const view = heap.view(directory);
  const firsts = offsetOf(directory) + 4;
  let low = 0;
  for (let high = wordOf(heap, array, RUNS) - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (view.getInt32(firsts + middle * ROW_BYTES, true) <= index) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function boxInHole(view: DataView, hole: number): Ref {
  return view.getInt32(hole + 1, true);
}

export function setBoxInHole(view: DataView, hole: number, box: Ref): void {
  view.setUint32(hole + 1, box, true);
}

/** Where the value starts, of the item that starts at `at`. */
export function valueOfItem(view: DataView, at: number, limit: number, named: boolean): number {
  return named ? skipString(view, at, limit) + 1 : at;
}

/** The end of a value or a hole. */
export function skipStored(view: DataView, at: number, limit: number): number {
  return view.getUint8(at) === HOLE ? at + HOLE_BYTES : skipValue(view, at, limit);
}
