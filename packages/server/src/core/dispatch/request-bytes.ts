import type { Args } from './args.ts';

function digitsOf(count: number): number {
  let digits = 1;
  for (let limit = 10; count >= limit; limit *= 10) digits++;
  return digits;
}

/** The size of a string of this length in RESP. */
export function bulkBytes(length: number): number {
  return digitsOf(length) + length + 5;
}

/** The size of a request in RESP. */
export function requestBytes(args: Args): number {
  let bytes = digitsOf(args.count) + 3;
  for (let i = 0; i < args.count; i++) bytes += bulkBytes(args.lengthOf(i));
  return bytes;
}
