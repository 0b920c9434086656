/**
 * LZF: runs of literal bytes, and copies of earlier output.
 *
 *   | 000 count-1: 5 bits | bytes |
 *   | length-2: 3 bits | distance-1: 13 bits |
 *   | 111 | distance-1: high 5 bits | length-9: 8 bits | distance-1: low 8 bits |
 */
import { copyBytes, type Slice } from '@tiny-redis/keyspace/internal';

const MAX_RUN = 32;
const MAX_DISTANCE = 8192;
const MAX_COPY = 264;
const LONG_COPY = 7;
/** No input grows more than this: the longest copy is told in three bytes. */
export const MAX_EXPANSION = MAX_COPY / 3;

const HASH_BITS = 12;
/** After two to this power of misses in a row, the search takes longer strides. */
const PATIENCE_BITS = 5;

/** Returns whether the input is sound and gives exactly `length` bytes. */
export function decompress(
  input: DataView,
  start: number,
  end: number,
  output: DataView,
  length: number,
): boolean {
  let from = start;
  let to = 0;
  while (from < end) {
    const control = input.getUint8(from++);
    if (control < MAX_RUN) {
      const count = control + 1;
      if (from + count > end || to + count > length) return false;
      copyBytes(input, from, output, to, count);
      from += count;
      to += count;
      continue;
    }
    let count = control >> 5;
    if (count === LONG_COPY && from < end) count += input.getUint8(from++);
    if (from >= end) return false;
    const distance = (((control & 0x1f) << 8) | input.getUint8(from++)) + 1;
    const stop = to + count + 2;
    if (distance > to || stop > length) return false;
    repeat(output, to, stop, distance);
    to = stop;
  }
  return to === length;
}

/** Fills a range with the bytes that lie `distance` before, which may be its own. */
function repeat(view: DataView, start: number, stop: number, distance: number): void {
  let at = start;
  if (distance === 1) {
    const word = Math.imul(view.getUint8(at - 1), 0x01010101);
    for (; at + 4 <= stop; at += 4) view.setInt32(at, word, true);
  } else if (distance >= 4) {
    for (; at + 4 <= stop; at += 4) view.setInt32(at, view.getInt32(at - distance, true), true);
  }
  for (; at < stop; at++) view.setUint8(at, view.getUint8(at - distance));
}

function writeRuns(
  view: DataView,
  from: number,
  end: number,
  out: DataView,
  start: number,
): number {
  let to = start;
  for (let at = from; at < end;) {
    const stop = Math.min(end, at + MAX_RUN);
    out.setUint8(to++, stop - at - 1);
    for (; at + 4 <= stop; at += 4, to += 4) out.setInt32(to, view.getInt32(at, true), true);
    while (at < stop) out.setUint8(to++, view.getUint8(at++));
  }
  return to;
}

function runBytes(count: number): number {
  return count + ((count + MAX_RUN - 1) >> 5);
}

/** Literals are copied only once a match turns up, so a failed attempt costs just the search. */
export class Compressor {
  /**
   * Where four bytes were last seen, counted through all inputs so far. What earlier inputs left
   * lies before `origin`, which saves clearing the table for each short string.
   */
  private readonly seen = new Int32Array(1 << HASH_BITS);
  private origin = 1;

  /** Writes from `start` of `out`. Returns where it stopped, or -1 if that would pass `limit`. */
  compress(input: Slice, out: DataView, start: number, limit: number): number {
    const { seen } = this;
    const { view, start: first } = input;
    const end = first + input.length;
    if (this.origin + input.length >= 2 ** 30) {
      seen.fill(0);
      this.origin = 1;
    }
    const shift = this.origin - first;
    this.origin += input.length;
    let to = start;
    let pending = first;
    let misses = 0;
    for (let at = first; at + 4 <= end;) {
      const word = view.getInt32(at, true);
      const slot = Math.imul(word, 0x9e3779b1 | 0) >>> (32 - HASH_BITS);
      const match = seen[slot] - shift;
      seen[slot] = at + shift;
      if (match < first || at - match > MAX_DISTANCE || view.getInt32(match, true) !== word) {
        at += 1 + (misses++ >> PATIENCE_BITS);
        continue;
      }
      const most = Math.min(MAX_COPY, end - at);
      let count = 4;
      while (count + 4 <= most && view.getInt32(match + count) === view.getInt32(at + count)) {
        count += 4;
      }
      while (count < most && view.getUint8(match + count) === view.getUint8(at + count)) count++;
      if (to + runBytes(at - pending) + 3 > limit) return -1;
      to = writeRuns(view, pending, at, out, to);
      const distance = at - match - 1;
      out.setUint8(to++, (Math.min(count - 2, LONG_COPY) << 5) | (distance >> 8));
      if (count - 2 >= LONG_COPY) out.setUint8(to++, count - 2 - LONG_COPY);
      out.setUint8(to++, distance & 0xff);
      pending = at += count;
      misses = 0;
    }
    return to + runBytes(end - pending) > limit ? -1 : writeRuns(view, pending, end, out, to);
  }
}
