// A bit for each slot, from the lowest bit of the first byte on.
import { BITMAP_BYTES } from './layout.ts';
import type { SlotRanges } from './packet.ts';

/** The bitmap at `start` must be zeros. */
export function writeSlots(bytes: Uint8Array, start: number, slots: SlotRanges): void {
  for (const [first, last] of slots) {
    const [from, to] = [start + (first >> 3), start + (last >> 3)];
    const [head, tail] = [0xff << (first & 7), 0xff >> (7 - (last & 7))];
    if (from === to) bytes[from] |= head & tail;
    else {
      bytes[from] |= head;
      bytes.fill(0xff, from + 1, to);
      bytes[to] |= tail;
    }
  }
}

export function readSlots(bytes: Uint8Array, start: number): SlotRanges {
  const slots: [number, number][] = [];
  let first = -1;
  for (let i = 0; i < BITMAP_BYTES; i++) {
    const byte = bytes[start + i];
    if (byte === (first < 0 ? 0 : 0xff)) continue;
    for (let bit = 0; bit < 8; bit++) {
      const isSet = (byte & (1 << bit)) !== 0;
      if (isSet && first < 0) first = i * 8 + bit;
      else if (!isSet && first >= 0) {
        slots.push([first, i * 8 + bit - 1]);
        first = -1;
      }
    }
  }
  if (first >= 0) slots.push([first, BITMAP_BYTES * 8 - 1]);
  return slots;
}
