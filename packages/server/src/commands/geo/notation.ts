/** Positions, units and distances as requests and replies spell them. */
import { isOnMap, type Position } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

export const UNIT_SYNTAX = 'M | KM | FT | MI';

/** As a share of a distance. It is largest between places on opposite sides of the earth. */
const FAST_TRIGONOMETRY_ERROR = 1e-11;

const METRES_IN: ReadonlyMap<string, number> = new Map([
  ['m', 1],
  ['km', 1000],
  ['ft', 0.3048],
  ['mi', 1609.34],
]);

/** The metres in the unit that an argument names. */
export function unitAt(args: Args, index: number): number {
  const metres = METRES_IN.get(args.keyword(index));
  if (metres !== undefined) return metres;
  throw new CommandError('ERR unsupported unit provided. please use M, KM, FT, MI');
}

/** A longitude, and the latitude after it. */
export function positionAt(args: Args, index: number): Position {
  const position = { longitude: args.double(index), latitude: args.double(index + 1) };
  if (isOnMap(position)) return position;
  const pair = `${formatFixed(position.longitude, 6)},${formatFixed(position.latitude, 6)}`;
  throw new CommandError(`ERR invalid longitude,latitude pair ${pair}`);
}

export function replyPosition(reply: ReplyWriter, { longitude, latitude }: Position): void {
  reply.array(2);
  reply.doubleText(formatFixed(longitude, 17).replace(/\.?0+$/, ''));
  reply.doubleText(formatFixed(latitude, 17).replace(/\.?0+$/, ''));
}

/** A string with four decimals in both protocols. `precisely` gives `metres` by slower functions. */
export function replyDistance(
  reply: ReplyWriter,
  metres: number,
  unit: number,
  precisely: () => number,
): void {
  let scaled = (metres / unit) * 10_000;
  // Where the error of the fast functions could decide the last digit, the slower ones do.
  if (Math.abs((scaled % 1) - 0.5) < scaled * FAST_TRIGONOMETRY_ERROR) {
    scaled = (precisely() / unit) * 10_000;
  }
  let rounded = Math.round(scaled);
  if (rounded - scaled === 0.5) rounded -= rounded % 2;
  const digits = String(rounded).padStart(5, '0');
  reply.bulkText(`${digits.slice(0, -4)}.${digits.slice(-4)}`);
}

/** As C's `%f` prints it. Unlike `toFixed`, that rounds a tie to even and uses no exponent. */
function formatFixed(value: number, decimals: number): string {
  if (value < 0 || Object.is(value, -0)) return `-${formatFixed(-value, decimals)}`;
  if (value === Infinity) return 'inf';
  if (value >= 1e21) return `${BigInt(value)}.${'0'.repeat(decimals)}`;
  if ((value * (2 << decimals)) % 2 === 1) {
    const truncated = value.toFixed(decimals + 1).slice(0, -1);
    if (/[02468]$/.test(truncated)) return truncated;
  }
  return value.toFixed(decimals);
}
