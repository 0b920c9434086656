import { bytesAt, copyBytes } from '../bytes/slice.ts';
import { OutOfMemoryError } from '../errors.ts';
import {
  NO_REF,
  offsetOf,
  PAGE_BYTES,
  PAGE_SHIFT,
  PAGES_PER_REGION,
  REGION_SHIFT,
  UNIT_SHIFT,
  type Ref,
} from './address.ts';
import { MAX_SHARED_RUN, Pages, type DiscardMemory } from './pages.ts';
import {
  blockSizeFor,
  CLASS_BLOCKS,
  CLASS_BYTES,
  CLASS_PAGES,
  classOf,
  MAX_CLASS_BYTES,
} from './size-classes.ts';

/** Offsets within a block must stay positive 32-bit integers. */
export const MAX_BLOCK_BYTES = 2 ** 31 - PAGE_BYTES;

/** The last byte of a typical entry. */
const TOUCH_REACH = 55;

// A span is a run of pages cut into blocks of one size. Every page has a row of integers; the row
// of a span's first page describes the span.
const ROW = 8;
/** The row of the span's first page. */
const SPAN = 0;
const BLOCK_BYTES = 1;
const LIVE = 2;
/** The first freed block. Each one holds the address of the next. */
const FREED = 3;
/** The first block that has never been used. */
const FRESH = 4;
/** Neighbours in the list of this class's spans that have room. */
const PREVIOUS = 5;
const NEXT = 6;

/** A slab allocator outside V8's heap. Blocks carry no header and are not zeroed. */
export class Heap {
  /** The bytes in live blocks. */
  used = 0;
  /** Takes what `touch` loads, or the compiler would drop the loads. */
  touched = 0;
  /** What `relocate` has done with the blocks that it was offered. */
  blocksMoved = 0;
  blocksLeft = 0;

  private readonly pages: Pages;
  private readonly views: DataView[];
  private rows = new Int32Array(0);
  /** For each class, the row of the span to allocate from, or 0. */
  private readonly open = new Int32Array(CLASS_BYTES.length);

  constructor(discard?: DiscardMemory) {
    this.pages = new Pages(discard);
    this.views = this.pages.views;
  }

  /** The bytes in pages that hold a live block or are kept ready for one. */
  get active(): number {
    return this.pages.taken * PAGE_BYTES;
  }

  /** `active`, and free pages that have not gone back to the system. */
  get resident(): number {
    return (this.pages.taken + this.pages.dirty) * PAGE_BYTES;
  }

  /** The memory that a block lies in, from `offsetOf(ref)`. It is valid while the block lives. */
  view(ref: Ref): DataView {
    return this.views[ref >>> REGION_SHIFT];
  }

  /** The usable size of a block, which may be more than was asked for. */
  sizeOf(ref: Ref): number {
    return this.rows[(ref >>> PAGE_SHIFT) * ROW + BLOCK_BYTES];
  }

  /**
   * Brings the first two cache lines of several blocks into the processor's cache. JavaScript has no
   * prefetch instruction, but the loads of a short loop that do not depend on each other overlap.
   * The fewer instructions the loop has, the more of them do.
   */
  touch(refs: ArrayLike<Ref>, count: number = refs.length): void {
    const { views } = this;
    let sum = 0;
    for (let i = 0; i < count; i++) {
      const ref = refs[i];
      const view = views[ref >>> REGION_SHIFT];
      const at = offsetOf(ref);
      sum ^= view.getUint8(at) ^ view.getUint8(at + TOUCH_REACH);
    }
    this.touched = sum;
  }

  /** Throws `OutOfMemoryError`, so allocate before changing anything. */
  allocate(bytes: number): Ref {
    if (bytes > MAX_CLASS_BYTES) return this.allocatePages(bytes);
    const sizeClass = classOf(bytes);
    const size = CLASS_BYTES[sizeClass];
    const span = this.open[sizeClass] || this.openSpan(sizeClass);
    const { rows } = this;
    let ref = rows[span + FREED];
    if (ref === NO_REF) {
      ref = rows[span + FRESH];
      rows[span + FRESH] = ref + (size >> UNIT_SHIFT);
    } else {
      rows[span + FREED] = this.view(ref).getInt32(offsetOf(ref), true);
    }
    if (++rows[span + LIVE] === CLASS_BLOCKS[sizeClass]) this.unlink(span, sizeClass);
    this.used += size;
    return ref;
  }

  /** A block with a region to itself is new memory, so its pages stay untouched until they are used. */
  allocateZeroed(bytes: number): Ref {
    const ref = this.allocate(bytes);
    if (bytes <= MAX_SHARED_RUN * PAGE_BYTES) bytesAt(this.view(ref), offsetOf(ref), bytes).fill(0);
    return ref;
  }

  free(ref: Ref): void {
    const { rows } = this;
    const span = rows[(ref >>> PAGE_SHIFT) * ROW + SPAN];
    const size = rows[span + BLOCK_BYTES];
    this.used -= size;
    if (size > MAX_CLASS_BYTES) return this.pages.give(span / ROW, size / PAGE_BYTES);
    const sizeClass = classOf(size);
    this.view(ref).setInt32(offsetOf(ref), rows[span + FREED], true);
    rows[span + FREED] = ref;
    if (rows[span + LIVE]-- === CLASS_BLOCKS[sizeClass]) this.link(span, sizeClass);
    // A class keeps its only open span, or one key set and deleted would take a page each time.
    const alone = rows[span + PREVIOUS] === 0 && rows[span + NEXT] === 0;
    if (rows[span + LIVE] === 0 && !alone) this.closeSpan(span, sizeClass);
  }

  /** A block of the right size for `bytes` with the first `keep` bytes of this one, maybe itself. */
  reallocate(ref: Ref, bytes: number, keep: number): Ref {
    if (blockSizeFor(bytes) === this.sizeOf(ref)) return ref;
    const moved = this.duplicate(ref, bytes, keep);
    this.free(ref);
    return moved;
  }

  /** A new block of `bytes` that starts with the first `keep` bytes of another. */
  duplicate(ref: Ref, bytes: number = this.sizeOf(ref), keep: number = bytes): Ref {
    const copy = this.allocate(bytes);
    copyBytes(this.view(ref), offsetOf(ref), this.view(copy), offsetOf(copy), keep);
    return copy;
  }

  /**
   * Moves a block if that helps to empty its span, and returns where it now is. Blocks only go from
   * sparser spans to fuller ones, so offering every block once leaves nearly every span full or
   * free. It takes no new page, so it never throws.
   */
  relocate(ref: Ref): Ref {
    const { rows } = this;
    const span = rows[(ref >>> PAGE_SHIFT) * ROW + SPAN];
    const size = rows[span + BLOCK_BYTES];
    if (size <= MAX_CLASS_BYTES) {
      const sizeClass = classOf(size);
      const target = this.open[sizeClass];
      if (span !== target && rows[span + LIVE] < CLASS_BLOCKS[sizeClass]) {
        if (rows[span + LIVE] <= rows[target + LIVE]) return this.move(ref);
        // This span is the better one to fill.
        this.unlink(span, sizeClass);
        this.link(span, sizeClass);
      }
    }
    this.blocksLeft++;
    return ref;
  }

  /** Counts the spans that have room, for each class that has any. */
  *openSpans(): Generator<{ blockBytes: number; spans: number; freeBlocks: number }> {
    for (const [sizeClass, first] of this.open.entries()) {
      const tally = { blockBytes: CLASS_BYTES[sizeClass], spans: 0, freeBlocks: 0 };
      for (let span = first; span !== 0; span = this.rows[span + NEXT]) {
        tally.spans++;
        tally.freeBlocks += CLASS_BLOCKS[sizeClass] - this.rows[span + LIVE];
      }
      if (tally.spans > 0) yield tally;
    }
  }

  /** Gives some unused memory back to the system. Call it a few times a second. */
  trim(): void {
    for (let sizeClass = 0; sizeClass < this.open.length; sizeClass++) {
      const span = this.open[sizeClass];
      if (span !== 0 && this.rows[span + LIVE] === 0) this.closeSpan(span, sizeClass);
    }
    this.pages.trim();
  }

  private move(ref: Ref): Ref {
    const moved = this.duplicate(ref);
    this.free(ref);
    this.blocksMoved++;
    return moved;
  }

  private allocatePages(bytes: number): Ref {
    if (bytes > MAX_BLOCK_BYTES) throw new OutOfMemoryError(bytes);
    const size = blockSizeFor(bytes);
    const page = this.pages.take(size / PAGE_BYTES);
    this.describe(page, 1, size);
    this.used += size;
    return page << PAGE_SHIFT;
  }

  private openSpan(sizeClass: number): number {
    const page = this.pages.take(CLASS_PAGES[sizeClass]);
    const span = this.describe(page, CLASS_PAGES[sizeClass], CLASS_BYTES[sizeClass]);
    this.rows[span + LIVE] = 0;
    this.rows[span + FREED] = NO_REF;
    this.rows[span + FRESH] = page << PAGE_SHIFT;
    this.link(span, sizeClass);
    return span;
  }

  private closeSpan(span: number, sizeClass: number): void {
    this.unlink(span, sizeClass);
    this.pages.give(span / ROW, CLASS_PAGES[sizeClass]);
  }

  private describe(page: number, count: number, blockBytes: number): number {
    const needed = this.views.length * PAGES_PER_REGION * ROW;
    if (this.rows.length < needed) {
      const rows = new Int32Array(Math.max(needed, this.rows.length * 2));
      rows.set(this.rows);
      this.rows = rows;
    }
    const span = page * ROW;
    for (let row = span; row < span + count * ROW; row += ROW) {
      this.rows[row + SPAN] = span;
      this.rows[row + BLOCK_BYTES] = blockBytes;
    }
    return span;
  }

  private link(span: number, sizeClass: number): void {
    const { rows } = this;
    const next = this.open[sizeClass];
    rows[span + PREVIOUS] = 0;
    rows[span + NEXT] = next;
    if (next !== 0) rows[next + PREVIOUS] = span;
    this.open[sizeClass] = span;
    // An empty span was kept only while it was the class's last.
    if (next !== 0 && rows[next + LIVE] === 0) this.closeSpan(next, sizeClass);
  }

  private unlink(span: number, sizeClass: number): void {
    const { rows } = this;
    const previous = rows[span + PREVIOUS];
    const next = rows[span + NEXT];
    if (previous === 0) this.open[sizeClass] = next;
    else rows[previous + NEXT] = next;
    if (next !== 0) rows[next + PREVIOUS] = previous;
  }
}
