/**
 * A set of integers in rising order, all as wide as the widest.
 *
 *   | width in bytes: 32 bits | count: 32 bits | integer ... |
 */
import { newSlice, setInt64, type Int64, type Slice } from '@tiny-redis/keyspace/internal';

const HEADER_BYTES = 8;

export function intsetOf(sorted: readonly Int64[]): Slice {
  const fits = (limit: number): boolean => sorted[0] >= -limit && sorted[sorted.length - 1] < limit;
  const width = fits(2 ** 15) ? 2 : fits(2 ** 31) ? 4 : 8;
  const intset = newSlice(HEADER_BYTES + width * sorted.length);
  const { view } = intset;
  view.setUint32(0, width, true);
  view.setUint32(4, sorted.length, true);
  sorted.forEach((value, index) => {
    const at = HEADER_BYTES + index * width;
    if (width === 2) view.setInt16(at, Number(value), true);
    else if (width === 4) view.setInt32(at, Number(value), true);
    else setInt64(view, at, value);
  });
  return intset;
}
