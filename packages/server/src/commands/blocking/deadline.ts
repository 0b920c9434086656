import { MAX_INT64 } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { parseLongDouble } from '../../base/text/long-double.ts';
import { FOR_EVER } from './waits.ts';

function deadlineAfter(ms: number, now: number): number {
  if (ms < 0) throw new CommandError('ERR timeout is negative');
  if (ms + now >= Number(MAX_INT64)) throw new CommandError('ERR timeout is out of range');
  return ms === 0 ? FOR_EVER : now + ms;
}

/** Reads a timeout in seconds, which may have a fraction. */
export function readSecondsTimeout({ args, db }: Client, index: number): number {
  const seconds = parseLongDouble(args.at(index));
  if (seconds === undefined) throw new CommandError('ERR timeout is not a float or out of range');
  const ms = Math.ceil(Number(seconds.significand * 1000n) * 2 ** seconds.exponent);
  // A wait too short for a double must not turn into one without end.
  return deadlineAfter(seconds.significand > 0n ? Math.max(ms, 1) : ms, db.now);
}

export function readMillisecondsTimeout({ args, db }: Client, index: number): number {
  return deadlineAfter(
    args.integer(index, 'ERR timeout is not an integer or out of range'),
    db.now,
  );
}
