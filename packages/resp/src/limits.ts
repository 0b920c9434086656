export const MAX_BULK_LENGTH = 512 * 1024 * 1024;
/** The longest inline request, header or number. */
export const MAX_LINE_LENGTH = 64 * 1024;
/** How many aggregates may be open at once. */
export const MAX_DEPTH = 1024;
/** The most elements in one decoded aggregate. V8 aborts on an array of about twice as many. */
export const MAX_ELEMENTS = 2 ** 26;
/** V8's own limits. */
export const MAX_COLLECTION_SIZE = 2 ** 24;
export const MAX_STRING_LENGTH = 2 ** 29 - 24;

/** Checks a limit that a user has set. */
export function limitOption(name: string, value: number | undefined, fallback: number): number {
  if (value === undefined) return fallback;
  if (Number.isSafeInteger(value) && value >= 0) return value;
  throw new RangeError(`${name} must be a whole number from 0 up, not ${String(value)}`);
}

/** Encoding recurses, so this is what stops it on a value that contains itself. */
export function checkDepth(depth: number): number {
  if (depth <= MAX_DEPTH) return depth;
  throw new RangeError(`Cannot encode a value that is circular or over ${MAX_DEPTH} levels deep`);
}
