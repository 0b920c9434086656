/**
 * The map is a grid of 2^26 columns and rows. A position's score interleaves the bits of its column
 * and row, so a square of any coarser grid is one range of scores.
 *
 *   | column bit 25 | row bit 25 | ... | column bit 0 | row bit 0 |
 *
 * The map's eastern and northern edges fall in column and row 2^26, and so have scores past 2^52.
 */

export interface Position {
  readonly longitude: number;
  readonly latitude: number;
}

/** The finest grid has two to this power of cells on each side. */
export const MAX_LEVEL = 26;
/** Each axis runs from minus its limit to its limit, in degrees. */
export const LONGITUDE_LIMIT = 180;
/** Where the Web Mercator projection ends. */
export const LATITUDE_LIMIT = 85.05112878;

const GEOHASH_DIGITS = '0123456789bcdefghjkmnpqrstuvwxyz';
const HALF = 2 ** 32;

export function isOnMap({ longitude, latitude }: Position): boolean {
  return Math.abs(longitude) <= LONGITUDE_LIMIT && Math.abs(latitude) <= LATITUDE_LIMIT;
}

/** The column or row that holds a coordinate. */
export function cellOf(degrees: number, limit: number, level: number): number {
  return Math.floor(((degrees + limit) / (2 * limit)) * (1 << level));
}

/** The coordinate at which a column or row begins. */
export function edgeOf(cell: number, limit: number, level: number): number {
  return (cell / (1 << level)) * (2 * limit) - limit;
}

/** `ahead` is added before the result is rounded to a double. */
export function interleave(column: number, row: number, ahead = 0): number {
  const high = spread(column >>> 16) * 2 + spread(row >>> 16);
  return high * HALF + (spread(column & 0xffff) * 2 + spread(row & 0xffff) + ahead);
}

export function scoreOfPosition({ longitude, latitude }: Position): number {
  return interleave(
    cellOf(longitude, LONGITUDE_LIMIT, MAX_LEVEL),
    cellOf(latitude, LATITUDE_LIMIT, MAX_LEVEL),
  );
}

/** The middle of a score's cell. ZADD can store any score: it is cut to 64 bits as on x86-64. */
export function positionOfScore(score: number): Position {
  const bits = score >= 2 ** 64 ? 0 : Math.max(Math.trunc(score), -(2 ** 63));
  const high = Math.floor(bits / HALF) | 0;
  const low = bits | 0;
  return {
    longitude: middleOf(gather(high >>> 1) * 0x10000 + gather(low >>> 1), LONGITUDE_LIMIT),
    latitude: middleOf(gather(high) * 0x10000 + gather(low), LATITUDE_LIMIT),
  };
}

/** The standard geohash, whose grid reaches the poles. As in Redis, its last digit is always 0. */
export function geohashOf({ longitude, latitude }: Position): string {
  const level = MAX_LEVEL - 1;
  const column = cellOf(longitude, LONGITUDE_LIMIT, level) % (1 << level);
  const digits = interleave(column, cellOf(latitude, 90, level))
    .toString(32)
    .padStart(10, '0');
  return `${digits.replace(/./g, (digit) => GEOHASH_DIGITS[parseInt(digit, 32)])}0`;
}

function middleOf(cell: number, limit: number): number {
  const sum = edgeOf(cell, limit, MAX_LEVEL) + edgeOf((cell + 1) >>> 0, limit, MAX_LEVEL);
  return Math.min(sum / 2, limit);
}

/** Moves 16 bits to the even places of a word. */
function spread(bits: number): number {
  let word = (bits | (bits << 8)) & 0x00ff00ff;
  word = (word | (word << 4)) & 0x0f0f0f0f;
  word = (word | (word << 2)) & 0x33333333;
  return (word | (word << 1)) & 0x55555555;
}

function gather(word: number): number {
  let bits = word & 0x55555555;
  bits = (bits | (bits >> 1)) & 0x33333333;
  bits = (bits | (bits >> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >> 4)) & 0x00ff00ff;
  return (bits | (bits >> 8)) & 0xffff;
}
