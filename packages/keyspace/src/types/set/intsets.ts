/**
 * Integers in ascending order, all as wide as the widest needs: 2, 3, 4 or 8 bytes.
 *
 *   | header | integer | integer | ... |
 */
import { getInt64, setInt64, type Int64 } from '../../bytes/integer.ts';
import { moveBytes } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { countOf, formOf, HEADER_BYTES, INTEGERS, setHeader, tighten } from '../packed/header.ts';

const WIDEST = INTEGERS + 3;

function formFor(value: Int64): number {
  if (typeof value === 'bigint' || value !== (value | 0)) return WIDEST;
  if (value === (value << 16) >> 16) return INTEGERS;
  return value === (value << 8) >> 8 ? INTEGERS + 1 : INTEGERS + 2;
}

function widthOf(form: number): number {
  return form === WIDEST ? 8 : 2 + form - INTEGERS;
}

/** A narrow integer is the top of the word that ends with it. The header comes before the first. */
function read(view: DataView, at: number, width: number): Int64 {
  if (width === 8) return getInt64(view, at);
  return view.getInt32(at + width - 4, true) >> (32 - 8 * width);
}

function write(view: DataView, at: number, width: number, value: Int64): void {
  if (width === 8) return setInt64(view, at, value);
  const narrow = Number(value);
  view.setInt16(at, narrow, true);
  view.setInt16(at + width - 2, narrow >> (8 * width - 16), true);
}

export class Intsets {
  constructor(private readonly heap: Heap) {}

  create(): Ref {
    const block = this.heap.allocate(HEADER_BYTES);
    setHeader(this.heap, block, INTEGERS, 0);
    return block;
  }

  at(block: Ref, index: number): Int64 {
    const width = widthOf(formOf(this.heap, block));
    return read(this.heap.view(block), offsetOf(block) + HEADER_BYTES + index * width, width);
  }

  /** The index of a value, or if it is absent, the complement of the index that it would take. */
  find(block: Ref, value: Int64): number {
    const view = this.heap.view(block);
    const first = offsetOf(block) + HEADER_BYTES;
    const width = widthOf(formOf(this.heap, block));
    let low = 0;
    let high = countOf(this.heap, block);
    while (low < high) {
      const middle = (low + high) >> 1;
      const found = read(view, first + middle * width, width);
      if (found === value) return middle;
      if (found < value) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }

  insert(block: Ref, index: number, value: Int64): Ref {
    const { heap } = this;
    const count = countOf(heap, block);
    const oldForm = formOf(heap, block);
    const form = Math.max(oldForm, formFor(value));
    const width = widthOf(form);
    const oldWidth = widthOf(oldForm);
    const bytes = HEADER_BYTES + (count + 1) * width;
    const kept = HEADER_BYTES + count * oldWidth;
    const grown = bytes <= heap.sizeOf(block) ? block : heap.reallocate(block, bytes, kept);
    const view = heap.view(grown);
    const first = offsetOf(grown) + HEADER_BYTES;
    // Widening from the back overwrites only what has been read.
    for (let i = count - 1; width > oldWidth && i >= 0; i--) {
      write(view, first + i * width, width, read(view, first + i * oldWidth, oldWidth));
    }
    const at = first + index * width;
    moveBytes(view, at, at + width, (count - index) * width);
    write(view, at, width, value);
    setHeader(heap, grown, form, count + 1);
    return grown;
  }

  remove(block: Ref, index: number): Ref {
    const { heap } = this;
    const count = countOf(heap, block) - 1;
    const form = formOf(heap, block);
    const width = widthOf(form);
    const at = offsetOf(block) + HEADER_BYTES + index * width;
    moveBytes(heap.view(block), at + width, at, (count - index) * width);
    setHeader(heap, block, form, count);
    return tighten(heap, block, HEADER_BYTES + count * width);
  }
}
