export const SLOT_COUNT = 16384;

/** Both ends are included. */
export type SlotRange = readonly [first: number, last: number];

/** A set of slots: ascending runs with a gap between any two. Never edited, so it can be shared. */
export type SlotRanges = readonly SlotRange[];

export const NO_SLOTS: SlotRanges = [];

/** The set that these runs cover. They may come in any order, and overlap. */
export function mergeRanges(ranges: readonly SlotRange[]): SlotRanges {
  const merged: [number, number][] = [];
  for (const [first, last] of [...ranges].sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function rangesOf(slots: Iterable<number>): SlotRanges {
  return mergeRanges(Array.from(slots, (slot): SlotRange => [slot, slot]));
}

export function* slotsIn(ranges: SlotRanges): Generator<number> {
  for (const [first, last] of ranges) for (let slot = first; slot <= last; slot++) yield slot;
}

export function countSlots(ranges: SlotRanges): number {
  return ranges.reduce((count, [first, last]) => count + last - first + 1, 0);
}

export function hasSlot(ranges: SlotRanges, slot: number): boolean {
  return ranges.some(([first, last]) => first <= slot && slot <= last);
}

export function sameSlots(a: SlotRanges, b: SlotRanges): boolean {
  if (a === b) return true;
  return (
    a.length === b.length && a.every(([first, last], i) => first === b[i][0] && last === b[i][1])
  );
}

export function union(a: SlotRanges, b: SlotRanges): SlotRanges {
  if (a.length === 0) return b;
  return b.length === 0 ? a : mergeRanges([...a, ...b]);
}

export function subtract(from: SlotRanges, taken: SlotRanges): SlotRanges {
  if (from.length === 0 || taken.length === 0) return from;
  const left: SlotRange[] = [];
  let next = 0;
  for (const [first, last] of from) {
    let start = first;
    for (let cut = taken[next]; cut && cut[0] <= last; cut = taken[++next]) {
      if (cut[0] > start) left.push([start, cut[0] - 1]);
      start = Math.max(start, cut[1] + 1);
      // A cut that reaches past this run may bite into the next one too.
      if (cut[1] > last) break;
    }
    if (start <= last) left.push([start, last]);
  }
  return left;
}

export function intersect(a: SlotRanges, b: SlotRanges): SlotRanges {
  return subtract(a, subtract(a, b));
}
