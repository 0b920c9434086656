/**
 * A set of integers in rising order, all as wide as the widest.
 *
 *   | width in bytes: 32 bits | count: 32 bits | integer ... |
 */
import {
  newSlice,
  parseInt64,
  setInt64,
  type Dictionaries,
  type Int64,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';

const HEADER_BYTES = 8;

function widthOf(value: Int64): number {
  if (typeof value === 'bigint' || (value | 0) !== value) return 8;
  return (value << 16) >> 16 === value ? 2 : 4;
}

/** The set has to be an intset, whose walk is in order. */
export function intsetOf(sets: Dictionaries, handle: Ref): Slice {
  const count = sets.sizeOf(handle);
  let width = 2;
  sets.forEach(handle, (member) => {
    width = Math.max(width, widthOf(parseInt64(member) as Int64));
  });
  const intset = newSlice(HEADER_BYTES + width * count);
  const { view } = intset;
  view.setUint32(0, width, true);
  view.setUint32(4, count, true);
  let at = HEADER_BYTES;
  sets.forEach(handle, (member) => {
    const value = parseInt64(member) as Int64;
    if (width === 2) view.setInt16(at, Number(value), true);
    else if (width === 4) view.setInt32(at, Number(value), true);
    else setInt64(view, at, value);
    at += width;
  });
  return intset;
}
