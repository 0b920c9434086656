import { bytesAt, newSlice, writeSlice, type Slice } from '../../bytes/slice.ts';

/**
 * `diff` keeps the bits that only the first source has, `diff1` those that only the others have,
 * `andor` those that it shares with any other, and `one` those that exactly one source has.
 */
export type BitOperation = 'and' | 'or' | 'xor' | 'not' | 'diff' | 'diff1' | 'andor' | 'one';

/** What `fold` does to a result with one more source. */
type Step = 'and' | 'or' | 'xor' | 'clear';

/** A new string as long as the longest source. Shorter ones count as padded with zeros. */
export function combineBitmaps(operation: BitOperation, sources: readonly Slice[]): Slice {
  const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
  const { view } = newSlice(Math.ceil(length / 4) * 4);
  const [first, others] = [sources[0], sources.slice(1)];
  if (operation === 'one') {
    keepLoneBits(view, sources);
  } else if (operation === 'diff1' || operation === 'andor') {
    for (const source of others) fold('or', view, source);
    fold(operation === 'andor' ? 'and' : 'clear', view, first);
  } else {
    writeSlice(first, view, 0);
    if (operation === 'not') invert(new Int32Array(view.buffer));
    else for (const other of others) fold(operation === 'diff' ? 'clear' : operation, view, other);
  }
  // Folding stops at a source's end, and AND with the zeros beyond leaves nothing.
  const masks = operation === 'and' ? sources : operation === 'andor' ? [first] : [];
  const shortest = masks.reduce((least, source) => Math.min(least, source.length), length);
  bytesAt(view, shortest, length - shortest).fill(0);
  return { view, start: 0, length };
}

function invert(words: Int32Array): void {
  for (let i = 0; i < words.length; i++) words[i] = ~words[i];
}

function keepLoneBits(into: DataView, sources: readonly Slice[]): void {
  const repeated = newSlice(into.byteLength);
  for (const source of sources) {
    markShared(repeated.view, into, source);
    fold('or', into, source);
  }
  fold('clear', into, repeated);
}

/** Sets the bits that a source shares with those seen before. */
function markShared(marks: DataView, seen: DataView, { view, start, length }: Slice): void {
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const shared = seen.getInt32(at, true) & view.getInt32(start + at, true);
    marks.setInt32(at, marks.getInt32(at, true) | shared, true);
  }
  for (; at < length; at++) {
    marks.setUint8(at, marks.getUint8(at) | (seen.getUint8(at) & view.getUint8(start + at)));
  }
}

function fold(step: Step, into: DataView, { view, start, length }: Slice): void {
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    into.setInt32(at, apply(step, into.getInt32(at, true), view.getInt32(start + at, true)), true);
  }
  for (; at < length; at++) {
    into.setUint8(at, apply(step, into.getUint8(at), view.getUint8(start + at)));
  }
}

function apply(step: Step, a: number, b: number): number {
  if (step === 'and') return a & b;
  if (step === 'or') return a | b;
  return step === 'xor' ? a ^ b : a & ~b;
}
