/** Where an index lies, with negative ones counted from the end, or -1 if outside the list. */
export function resolveIndex(index: number, length: number): number {
  const position = index < 0 ? index + length : index;
  return position >= 0 && position < length ? position : -1;
}

/** The first position of a range. */
export function rangeStart(start: number, length: number): number {
  return start < 0 ? Math.max(start + length, 0) : Math.min(start, length);
}

/** The number of elements from a position up to and including an index. */
export function rangeLength(first: number, stop: number, length: number): number {
  const last = stop < 0 ? stop + length : Math.min(stop, length - 1);
  return Math.max(last - first + 1, 0);
}
