/**
 * What things would weigh in one of Redis's stream nodes. `stream-node-max-bytes` limits that
 * weight, not our own bytes, so that blocks end where nodes do and `~` trims the same entries.
 */
import { parseInt64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';
import type { StreamId } from './id.ts';

/** A listpack's header and end, and the zero that closes the shared names. */
export const EMPTY_NODE_WEIGHT = 9;

export function integerWeight(value: number): number {
  if (value >= 0 && value < 128) return 2;
  const size = value < 0 ? -1 - value : value;
  if (size < 2 ** 15) return size < 2 ** 12 ? 3 : 4;
  if (size < 2 ** 31) return size < 2 ** 23 ? 5 : 6;
  return 10;
}

export function stringWeight(slice: Slice): number {
  const integer = parseInt64(slice);
  if (integer !== undefined) return integerWeight(Number(integer));
  const { length } = slice;
  const bytes = length + (length < 64 ? 1 : length < 4096 ? 2 : 5);
  if (bytes < 16_383) return bytes + (bytes < 128 ? 1 : 2);
  return bytes + (bytes < 2_097_151 ? 3 : bytes < 268_435_455 ? 4 : 5);
}

/** The weight of a difference of 64-bit numbers, which wraps around. */
function differenceWeight(high: number, low: number, baseHigh: number, baseLow: number): number {
  return integerWeight(((high - baseHigh) | 0) * 2 ** 32 + ((low >>> 0) - (baseLow >>> 0)));
}

/** An entry's weight without its names and values: its flags, id and counts. */
export function framingWeight(id: StreamId, base: StreamId, pairs: number, own: boolean): number {
  return (
    integerWeight(0) +
    differenceWeight(id.timeHigh, id.timeLow, base.timeHigh, base.timeLow) +
    differenceWeight(id.sequenceHigh, id.sequenceLow, base.sequenceHigh, base.sequenceLow) +
    (own ? integerWeight(pairs) + integerWeight(2 * pairs + 4) : integerWeight(pairs + 3))
  );
}
