import {
  copyBytes,
  emptySlice,
  newSlice,
  point,
  writeSlice,
  type Slice,
} from '../../bytes/slice.ts';
import { getRegister, setRegister } from './dense.ts';
import {
  DENSE_BYTES,
  HEADER_BYTES,
  isDenseSketch,
  markDense,
  markStale,
  REGISTERS,
} from './layout.ts';
import { indexOf, placeElement, rankOf } from './placement.ts';
import {
  CorruptSketchError,
  MAX_GROWTH,
  MAX_SPARSE_BYTES,
  MAX_SPARSE_RANK,
  mergeSparse,
  RunCursor,
  writeEmptySketch,
} from './sparse.ts';

const FIRST_DRAFT_BYTES = 256;

/**
 * Changes one sketch at a time. A dense one is edited where it lies. A sparse one, which is short
 * and changes its length, moves to a draft at its first change: if it then proves corrupt, with a
 * `CorruptSketchError`, the original is untouched.
 */
export class SketchEditor {
  /** The sketch as it is now. */
  readonly sketch: Slice = emptySlice();
  /** Whether `sketch` is a draft, which the caller has to store. */
  isDraft = false;

  private buffer = newSlice(FIRST_DRAFT_BYTES).view;
  private readonly cursor = new RunCursor();

  constructor(private readonly limits: { readonly hllSparseMaxBytes: number }) {}

  /** The sketch has passed `isSketch`. */
  open({ view, start, length }: Slice): void {
    point(this.sketch, view, start, length);
    this.isDraft = false;
  }

  openEmpty(): void {
    writeEmptySketch(point(this.sketch, this.buffer, 0, 0));
    this.isDraft = true;
  }

  /** Returns whether a register changed. */
  add(element: Slice): boolean {
    const placement = placeElement(element);
    return this.raise(indexOf(placement), rankOf(placement));
  }

  /** Raises every register to the given rank. */
  raiseAll(ranks: Uint8Array): void {
    for (let index = 0; index < REGISTERS; index++) {
      if (ranks[index] > 0) this.raise(index, ranks[index]);
    }
  }

  /** Marks the cached count as stale. A series of changes ends with this. */
  dropCount(): void {
    markStale(this.sketch);
  }

  /** Returns whether the sketch was sparse. */
  makeDense(): boolean {
    const { sketch } = this;
    if (isDenseSketch(sketch)) return false;
    const ranks = new Uint8Array(REGISTERS);
    mergeSparse(sketch, ranks);
    const { view } = newSlice(DENSE_BYTES);
    copyBytes(sketch.view, sketch.start, view, 0, HEADER_BYTES);
    markDense(point(sketch, view, 0, DENSE_BYTES));
    this.isDraft = true;
    this.raiseAll(ranks);
    return true;
  }

  private raise(index: number, rank: number): boolean {
    const { sketch, cursor } = this;
    if (!isDenseSketch(sketch)) {
      if (sketch.length > MAX_SPARSE_BYTES) throw new CorruptSketchError();
      cursor.seek(sketch, index);
      if (cursor.rank >= rank) return false;
      const { growth } = cursor;
      const fits = growth <= 0 || sketch.length + growth <= this.limits.hllSparseMaxBytes;
      if (fits && rank <= MAX_SPARSE_RANK) {
        this.prepareDraft();
        cursor.raise(sketch, rank);
        return true;
      }
      this.makeDense();
    }
    if (getRegister(sketch, index) >= rank) return false;
    setRegister(sketch, index, rank);
    return true;
  }

  private prepareDraft(): void {
    const { sketch } = this;
    const needed = sketch.length + MAX_GROWTH;
    if (needed > this.buffer.byteLength) this.buffer = newSlice(needed * 2).view;
    if (sketch.view === this.buffer) return;
    writeSlice(sketch, this.buffer, 0);
    point(sketch, this.buffer, 0, sketch.length);
    this.isDraft = true;
  }
}
