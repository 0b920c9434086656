import { countDigits } from '@tiny-redis/resp/internal';
import type { Args } from './args.ts';

/** The size of a string of this length in RESP. */
export function bulkBytes(length: number): number {
  return countDigits(length) + length + 5;
}

/** The size of a request in RESP. */
export function requestBytes(args: Args): number {
  let bytes = countDigits(args.count) + 3;
  for (let i = 0; i < args.count; i++) bytes += bulkBytes(args.lengthOf(i));
  return bytes;
}
