import { HASH_LIMIT, type Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Release } from '../base/release.ts';
import type { Args } from '../core/dispatch/args.ts';
import { CommandError, syntaxError } from '../core/dispatch/errors.ts';
import { isLoneStar, matchesGlob } from '../base/text/glob.ts';

// What SCAN shares with the commands that walk one collection.

export interface ScanOptions {
  count: number;
  /** Whether a key, field or member passes MATCH. */
  matches: (name: Slice) => boolean;
  pattern?: Slice;
  /** SCAN's TYPE, in lower case. */
  type: string | undefined;
  /** HSCAN's NOVALUES. */
  noValues: boolean;
}

/** Any unsigned 64-bit number is a cursor. One that no reply gave simply lies past the end. */
export function readCursor(args: Args, index: number): number {
  const text = args.excerpt(index, 64);
  const digits = /^(?:[+-]?(\d+))?$/.exec(text);
  if (digits === null || BigInt(digits[1] ?? 0) >= 2n ** 64n) {
    throw new CommandError('ERR invalid cursor');
  }
  const cursor = Number(text);
  return cursor < 0 || cursor > HASH_LIMIT ? HASH_LIMIT : Math.abs(cursor);
}

export function globFilter(pattern: Slice): (name: Slice) => boolean {
  return isLoneStar(pattern) ? () => true : (name) => matchesGlob(pattern, name);
}

/** Only SCAN itself, whose options start at 2, takes TYPE. */
export function readScanOptions(
  args: Args,
  first: number,
  release?: Release,
  isHash = false,
): ScanOptions {
  const options: ScanOptions = { count: 10, matches: () => true, type: undefined, noValues: false };
  for (let i = first; i < args.count; i++) {
    if (args.is(i, 'novalues') && release?.has('7.4')) {
      if (!isHash) throw new CommandError('ERR NOVALUES option can only be used in HSCAN');
      options.noValues = true;
      continue;
    }
    if (i + 1 === args.count) throw syntaxError();
    if (args.is(i, 'count')) options.count = args.integer(++i);
    else if (args.is(i, 'match')) options.matches = globFilter((options.pattern = args.at(++i)));
    else if (args.is(i, 'type') && first === 2) options.type = args.keyword(++i);
    else throw syntaxError();
    if (options.count < 1) throw syntaxError();
  }
  return options;
}

/** Writes a scan's reply up to the array of what it found. */
export function beginScanReply(reply: ReplyWriter, cursor: number): void {
  reply.array(2);
  reply.bulkInteger(cursor);
}
