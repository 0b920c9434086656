/** Most edits replace one short value, and the block that holds it has room for the new one. */
import { bytesAt, NO_REF, writeSlice, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from '../node.ts';
import {
  FLAT_BYTES,
  HEAD,
  HEAD_BYTES,
  INLINE_BYTES,
  setWord,
  wordOf,
  type Heap,
} from '../store/layout.ts';

/** Whether a text of this length fits a block, and wastes little of it. */
export function suits(heap: Heap, block: Ref, length: number): boolean {
  const spare = heap.sizeOf(block) - HEAD_BYTES - length;
  return spare >= 0 && spare <= 16 + (length >> 2);
}

/** Returns whether it could be done. The node must not be large. */
export function replaceInPlace(heap: Heap, node: JsonNode, text: Slice): boolean {
  const { view, start, end, limit, text: block } = node;
  const growth = text.length - (end - start);
  let whole = node;
  while (whole.box === NO_REF && whole.parent?.isLarge === false) whole = whole.parent;
  const most = whole.box === NO_REF ? INLINE_BYTES : FLAT_BYTES;
  const length = wordOf(heap, block, HEAD) + growth;
  if (whole.end - whole.start + growth > most) return false;
  if (growth !== 0) {
    if (!suits(heap, block, length)) return false;
    bytesAt(view, 0, limit + Math.max(0, growth)).copyWithin(end + growth, end, limit);
    setWord(heap, block, HEAD, length);
  }
  writeSlice(text, view, start);
  return true;
}
