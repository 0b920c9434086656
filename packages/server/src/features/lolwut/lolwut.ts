import type { Random } from '@tiny-redis/keyspace/internal';
import { VERSION } from '../../base/version.ts';
import type { Client } from '../../core/dispatch/client.ts';

const MAX_COLUMNS = 200;
const MAX_ROWS = 100;
const SHADES = ' .:-=+*#';
const DROPS = 3;

/** Raindrops on a pond: events that come from anywhere, and the loops that they set going. */
function drawRipples(columns: number, rows: number, random: Random): string {
  const drops = Array.from({ length: DROPS }, () => [
    random.fraction() * columns,
    random.fraction() * rows,
  ]);
  const shadeAt = (column: number, row: number): string => {
    let height = 0;
    for (const [x, y] of drops) {
      // A character is about twice as tall as it is wide.
      const distance = Math.hypot((column - x) / 2, row - y);
      height += Math.cos(distance * 1.5) * Math.exp(-distance / 9);
    }
    return SHADES[Math.floor(Math.min(0.99, Math.max(0, height * 1.4)) * SHADES.length)];
  };
  const line = (row: number): string =>
    Array.from({ length: columns }, (_, column) => shadeAt(column, row)).join('');
  return Array.from({ length: rows }, (_, row) => `${line(row)}\n`).join('');
}

export function answerLolwut({ args, reply, release }: Client, random: Random): void {
  const hasVersion = args.count >= 3 && args.is(1, 'version');
  // Every version has the same picture, but it must be a number.
  if (hasVersion) args.integer(2);
  const first = hasVersion ? 3 : 1;
  const sizeAt = (index: number, usual: number, most: number): number =>
    index < args.count ? Math.min(most, Math.max(1, args.integer(index))) : usual;
  const picture = drawRipples(
    sizeAt(first, 66, MAX_COLUMNS),
    sizeAt(first + 1, 18, MAX_ROWS),
    random,
  );
  reply.verbatim(
    `${picture}\nRain on a pond. tiny-redis ${VERSION}, Redis ver. ${release.version}\n`,
  );
}
