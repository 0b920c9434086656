/**
 * One member of a packed sorted set.
 *
 *   | head | member | score: 1, 2, 4 or 8 bytes |
 *
 * The head is the member's length times four, plus the power of two that gives the score's width.
 * It is written seven bits to a byte, lowest first. A score of 8 bytes is a double, and a shorter
 * one an integer. As in Redis's listpacks, -0 therefore becomes 0.
 */
import { point, writeSlice, type Slice } from '../../bytes/slice.ts';

const MORE = 0x80;

function widthCodeOf(score: number): number {
  if ((score << 24) >> 24 === score) return 0;
  if ((score << 16) >> 16 === score) return 1;
  return (score | 0) === score ? 2 : 3;
}

export function elementBytes(member: Slice, score: number): number {
  let headBytes = 1;
  for (let head = member.length * 4; head >= MORE; head >>>= 7) headBytes++;
  return headBytes + member.length + (1 << widthCodeOf(score));
}

export function writeElement(view: DataView, start: number, member: Slice, score: number): void {
  const code = widthCodeOf(score);
  let at = start;
  let head = member.length * 4 + code;
  for (; head >= MORE; head >>>= 7) view.setUint8(at++, head | MORE);
  view.setUint8(at++, head);
  writeSlice(member, view, at);
  at += member.length;
  if (code === 0) view.setInt8(at, score);
  else if (code === 1) view.setInt16(at, score, true);
  else if (code === 2) view.setInt32(at, score, true);
  else view.setFloat64(at, score, true);
}

/** Points `member` at an element's member, and returns where the next element starts. */
export function readElement(view: DataView, start: number, member: Slice): number {
  let at = start;
  let head = 0;
  for (let shift = 0, byte = MORE; byte >= MORE; shift += 7) {
    byte = view.getUint8(at++);
    head |= (byte & ~MORE) << shift;
  }
  point(member, view, at, head >>> 2);
  return at + member.length + (1 << (head & 3));
}

/** The score of the element that `readElement` has just read. */
export function scoreBehind({ view, start, length }: Slice, next: number): number {
  const at = start + length;
  if (next - at === 1) return view.getInt8(at);
  if (next - at === 2) return view.getInt16(at, true);
  return next - at === 4 ? view.getInt32(at, true) : view.getFloat64(at, true);
}
