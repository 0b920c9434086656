import { ORDERED_KEYS } from './sort.ts';
import { LEX_KEY } from './sorted-set.ts';
import { BRIEF, INT64_MAX, INT64_MIN, KEYS, type Request } from './vocabulary.ts';

/** Whether a word is an integer from `low` to `high`. */
function within(word: string | undefined, low: number, high: number): boolean {
  return /^-?\d+$/.test(word ?? '') && Number(word) >= low && Number(word) <= high;
}

/** The words that follow each use of an option. */
export function after(request: Request, option: RegExp): string[] {
  return request.filter((_, i) => i > 1 && option.test(request[i - 1]));
}

export function has(request: Request, option: string): boolean {
  return request.some((word) => word.toUpperCase() === option);
}

const waits = (word = '') => word !== BRIEF && word !== '-1' && /^\s*[+-]?(\.?\d|inf)/i.test(word);
const racesTheTest = (word) =>
  within(word, 1, 1e7 - 1) || (within(word, 1e9 + 1, Infinity) && word !== INT64_MAX);
const isFar = (word) => within(word, 1e5, 2 ** 32 - 1);
const isBriefIdle = (word) => within(word, 1, 1e6);

function sortsTies(request: Request): boolean {
  const patterns = after(request, /^by$/i);
  const ordered = ORDERED_KEYS.includes(request[1]);
  if (patterns.some((pattern) => !pattern.includes('*'))) return !ordered;
  return has(request, 'ALPHA') && patterns.some((pattern) => !ordered || pattern !== 'name:*');
}

/** Redis 8's SORT and ours, which is as Redis 7's, disagree on whether these are numbers. */
export const DISPUTED_NUMBERS = ['', ' 1', '5e-324'];

/** For each kind of command, whether a request is one to keep from a server. */
const HAZARDS: [RegExp, (request: Request) => boolean][] = [
  // It would wait for long.
  [/^(B[LR]POP|BRPOPLPUSH|BLMOVE|BZPOPM..)$/, (r) => waits(r.at(-1))],
  [/^B[LZ]MPOP$/, (r) => waits(r[1])],
  [/^XREAD/, (r) => after(r, /^block$/i).some((word) => word === '0' || within(word, 4, Infinity))],

  // It would take much memory or time, or crash Redis for want of them.
  [/^(SETBIT|SETRANGE)$/, (r) => isFar(r[2])],
  [/^BITFIELD$/, (r) => after(r, /^[iu]\d+$/i).some(isFar)],
  [/^[HSZ]RAND/, (r) => within(r[2], -Infinity, -200) && r[2] !== INT64_MIN],
  [/^XAUTOCLAIM$/, (r) => after(r, /^count$/i).some((word) => within(word, 1e5, 2 ** 60))],
  [/^LCS$/, (r) => r.some((word) => KEYS.includes(word))],

  // Its outcome would depend on the moment.
  [/^(H?P?EXPIRE|P?SETEX)$/, (r) => racesTheTest(r[2])],
  [/^(SET|H?GETEX|[HM]SETEX|INCREX)$/, (r) => after(r, /^[ep]x$/i).some(racesTheTest)],
  [/^X(AUTO)?CLAIM$/, (r) => isBriefIdle(r[4])],
  [/^XPENDING$/, (r) => after(r, /^idle$/i).some(isBriefIdle)],

  // Redis 7.2 drops the upper half of this index while the list is packed.
  [/^LSET$/, (r) => within(r[2], 2 ** 31, Infinity) || within(r[2], -Infinity, -(2 ** 31) - 1)],

  // Redis 8.8 sends both the old value and the error for a bad digest.
  [/^SET$/, (r) => has(r, 'GET') && after(r, /^ifd(eq|ne)$/i).some((word) => word.length !== 16)],

  // Ours goes on answering as Redis 7.2 does.
  [/^H?SET$/, (r) => /^(weight|row):/.test(r[1]) && r.some((w) => DISPUTED_NUMBERS.includes(w))],
  [/^[HSZ]?SCAN$/, (r) => /^(-\d+| .*)?$/.test(r[r[0] === 'SCAN' ? 1 : 2] ?? '0')],

  // Its outcome is unspecified.
  [/^SORT/, sortsTies],
  [/LEX/, (r) => KEYS.includes(r[1])],
  [/^ZRANGE(STORE)?$/, (r) => has(r, 'BYLEX') && r[r[0] === 'ZRANGE' ? 1 : 2] !== LEX_KEY],
];

export function isHazard(request: Request): boolean {
  return HAZARDS.some(([names, applies]) => names.test(request[0]) && applies(request));
}

/** Redis 8.6.2 crashes when HSETEX names a field twice. */
export function crashes86(request: Request): boolean {
  if (request[0] !== 'HSETEX') return false;
  const pairs = request.slice(request.findIndex((word) => /^fields$/i.test(word)) + 2);
  const fields = pairs.filter((_, i) => i % 2 === 0);
  return new Set(fields).size < fields.length;
}
