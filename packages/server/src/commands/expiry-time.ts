import { addInt64, toInt64, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Client } from '../core/dispatch/client.ts';
import { CommandError } from '../core/dispatch/errors.ts';

/** How an argument gives a time: in which unit, and from now or from 1970. */
export interface TimeForm {
  readonly unitMs: 1 | 1000;
  readonly relative: boolean;
}

export const EX: TimeForm = { unitMs: 1000, relative: true };
export const PX: TimeForm = { unitMs: 1, relative: true };
export const EXAT: TimeForm = { unitMs: 1000, relative: false };
export const PXAT: TimeForm = { unitMs: 1, relative: false };

function invalidTime({ command }: Client): CommandError {
  return new CommandError(`ERR invalid expire time in '${command?.name}' command`);
}

function toMilliseconds(amount: Int64, unitMs: number): Int64 | undefined {
  if (typeof amount === 'number' && Number.isSafeInteger(amount * unitMs)) return amount * unitMs;
  return toInt64(BigInt(amount) * BigInt(unitMs));
}

/** Reads an argument as Unix milliseconds, which may lie in the past. */
export function readTime(client: Client, index: number, { unitMs, relative }: TimeForm): Int64 {
  const ms = toMilliseconds(client.args.int64(index), unitMs);
  const time = ms !== undefined && relative ? addInt64(ms, client.db.now) : ms;
  if (time === undefined) throw invalidTime(client);
  return time;
}

/** `readTime` for the commands that refuse zero and less. */
export function readPositiveTime(client: Client, index: number, form: TimeForm): Int64 {
  if (client.args.int64(index) <= 0) throw invalidTime(client);
  return readTime(client, index, form);
}
