import { bytesAt, newSlice, writeSlice, type Slice } from '../../bytes/slice.ts';

export type BitOperation = 'and' | 'or' | 'xor' | 'not';

/** A new string as long as the longest source. Shorter ones count as padded with zeros. */
export function combineBitmaps(operation: BitOperation, sources: readonly Slice[]): Slice {
  const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
  const wordCount = Math.ceil(length / 4);
  const { view } = newSlice(wordCount * 4);
  writeSlice(sources[0], view, 0);
  if (operation === 'not') {
    const words = new Int32Array(view.buffer);
    for (let i = 0; i < wordCount; i++) words[i] = ~words[i];
  } else {
    for (let i = 1; i < sources.length; i++) fold(operation, view, sources[i]);
  }
  if (operation === 'and') {
    const shortest = sources.reduce((least, source) => Math.min(least, source.length), length);
    bytesAt(view, shortest, length - shortest).fill(0);
  }
  return { view, start: 0, length };
}

function fold(operation: BitOperation, into: DataView, { view, start, length }: Slice): void {
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const word = apply(operation, into.getInt32(at, true), view.getInt32(start + at, true));
    into.setInt32(at, word, true);
  }
  for (; at < length; at++) {
    into.setUint8(at, apply(operation, into.getUint8(at), view.getUint8(start + at)));
  }
}

function apply(operation: BitOperation, a: number, b: number): number {
  if (operation === 'and') return a & b;
  return operation === 'or' ? a | b : a ^ b;
}
