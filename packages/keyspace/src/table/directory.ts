/**
 * A table's header and its directory, which maps the leading bits of a hash to a segment.
 *
 *   header:  | item count | depth | directory | segments at that depth | first row |
 *   row:     | segment | shape: 16 bits | item count: 16 bits |
 *
 * The directory has 2^depth rows. A segment of a lesser depth fills several neighbouring rows, and
 * the first of them holds its item count. At depth 0 the only row lies in the header.
 */
import { offsetOf, UNIT_SHIFT, type Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';
import { depthOf } from './segment.ts';

export type TableRef = Ref;

export const HEADER_BYTES = 24;
const ROW_BYTES = 8;

const SIZE = 0;
const DEPTH = 4;
const ROWS = 8;
const DEEPEST = 12;
const FIRST_ROW = 16;

export function segmentAt(rows: DataView, row: number): Ref {
  return rows.getInt32(row, true);
}

export function shapeAt(rows: DataView, row: number): number {
  return rows.getUint16(row + 4, true);
}

export function countAt(rows: DataView, row: number): number {
  return rows.getUint16(row + 6, true);
}

export function setCountAt(rows: DataView, row: number, count: number): void {
  rows.setUint16(row + 6, count, true);
}

/** The least hash of the segment at `depth` that holds `hash`. */
export function firstHashOf(hash: number, depth: number): number {
  return (hash >>> (31 - depth)) << (31 - depth);
}

/** Reads and reshapes the directories of the tables on one heap. */
export class Directories {
  constructor(private readonly heap: Heap) {}

  /** Sets up a header. The caller then assigns the first segment. */
  initialize(table: TableRef): void {
    this.set(table, SIZE, 0);
    this.set(table, DEPTH, 0);
    this.set(table, ROWS, table + (FIRST_ROW >> UNIT_SHIFT));
    this.set(table, DEEPEST, 1);
  }

  size(table: TableRef): number {
    return this.get(table, SIZE);
  }

  addToSize(table: TableRef, change: number): void {
    this.set(table, SIZE, this.get(table, SIZE) + change);
  }

  depth(table: TableRef): number {
    return this.get(table, DEPTH);
  }

  /** The memory that the rows lie in. */
  rows(table: TableRef): DataView {
    return this.heap.view(this.get(table, ROWS));
  }

  /** The offset, within `rows`, of the row for a hash. */
  rowOf(table: TableRef, hash: number): number {
    const view = this.heap.view(table);
    const at = offsetOf(table);
    const index = hash >>> (31 - view.getInt32(at + DEPTH, true));
    return offsetOf(view.getInt32(at + ROWS, true)) + index * ROW_BYTES;
  }

  /** The bytes of the header and the rows. */
  bytes(table: TableRef): number {
    return HEADER_BYTES + (this.depth(table) === 0 ? 0 : this.heap.sizeOf(this.get(table, ROWS)));
  }

  /** Points all the rows of the range that holds `hash` at a segment. */
  assign(table: TableRef, hash: number, segment: Ref, shape: number, count: number): void {
    const rows = this.rows(table);
    const first = this.rowOf(table, firstHashOf(hash, depthOf(shape)));
    const end = first + (ROW_BYTES << (this.depth(table) - depthOf(shape)));
    for (let row = first; row < end; row += ROW_BYTES) {
      rows.setInt32(row, segment, true);
      rows.setUint16(row + 4, shape, true);
    }
    setCountAt(rows, first, count);
  }

  /** Makes room for two segments at `depth`, which are about to replace one. */
  prepareSplit(table: TableRef, depth: number): void {
    if (depth > this.depth(table)) {
      this.setDepth(table, depth);
      this.set(table, DEEPEST, 0);
    }
    if (depth === this.depth(table)) this.set(table, DEEPEST, this.get(table, DEEPEST) + 2);
  }

  /** Notes that two segments at `depth` became one, and halves the rows if none needs them. */
  finishMerge(table: TableRef, depth: number): void {
    if (depth === this.depth(table)) this.set(table, DEEPEST, this.get(table, DEEPEST) - 2);
    if (this.get(table, DEEPEST) > 0) return;
    const halved = this.depth(table) - 1;
    this.setDepth(table, halved);
    const rows = this.rows(table);
    const first = this.rowOf(table, 0);
    let deepest = 0;
    for (let index = 0; index < 1 << halved; index++) {
      if (depthOf(shapeAt(rows, first + index * ROW_BYTES)) === halved) deepest++;
    }
    this.set(table, DEEPEST, deepest);
  }

  /** Lets the heap move the header and the rows, and returns where the table now is. */
  relocate(old: TableRef): TableRef {
    const table = this.heap.relocate(old);
    const inHeader = table + (FIRST_ROW >> UNIT_SHIFT);
    const rows = this.depth(table) === 0 ? inHeader : this.heap.relocate(this.get(table, ROWS));
    this.set(table, ROWS, rows);
    return table;
  }

  free(table: TableRef): void {
    if (this.depth(table) > 0) this.heap.free(this.get(table, ROWS));
    this.heap.free(table);
  }

  private setDepth(table: TableRef, depth: number): void {
    const { heap } = this;
    const oldDepth = this.depth(table);
    const old = this.get(table, ROWS);
    const next =
      depth === 0 ? table + (FIRST_ROW >> UNIT_SHIFT) : heap.allocate(ROW_BYTES << depth);
    const from = heap.view(old);
    const to = heap.view(next);
    for (let index = 0; index < 1 << depth; index++) {
      const source = offsetOf(old) + (depth > oldDepth ? index >> 1 : index << 1) * ROW_BYTES;
      const target = offsetOf(next) + index * ROW_BYTES;
      to.setInt32(target, from.getInt32(source, true), true);
      to.setInt32(target + 4, from.getInt32(source + 4, true), true);
    }
    if (oldDepth > 0) heap.free(old);
    this.set(table, DEPTH, depth);
    this.set(table, ROWS, next);
  }

  private get(table: TableRef, field: number): number {
    return this.heap.view(table).getInt32(offsetOf(table) + field, true);
  }

  private set(table: TableRef, field: number, value: number): void {
    this.heap.view(table).setInt32(offsetOf(table) + field, value, true);
  }
}
