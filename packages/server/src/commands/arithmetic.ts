import { addInt64, type Int64 } from '@tiny-redis/keyspace/internal';
import { CommandError } from '../core/dispatch/errors.ts';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  type LongDouble,
} from '../base/text/long-double.ts';

// The sums behind the increments of strings and of hash fields.

export function checkedSum(value: Int64, increment: Int64): Int64 {
  const sum = addInt64(value, increment);
  if (sum === undefined) throw new CommandError('ERR increment or decrement would overflow');
  return sum;
}

/** Returns the sum as it is stored. */
export function checkedFloatSum(value: LongDouble, increment: LongDouble): string {
  const sum = addLongDoubles(value, increment);
  if (!isFiniteLongDouble(sum))
    throw new CommandError('ERR increment would produce NaN or Infinity');
  return formatLongDouble(sum);
}
