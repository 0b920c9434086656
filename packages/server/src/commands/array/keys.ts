import {
  INDEX_LIMIT,
  MAX_INT64,
  NO_ENTRY,
  NO_REF,
  parseInt64,
  toIndex,
  type ArrayIndex,
  type Arrays,
  type Ref,
  type RegisteredType,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';

export type ArrayType = RegisteredType<Arrays>;

/** What the declarations of all commands that read an array have in common. */
export const READS = {
  since: '8.8.0',
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
} as const;

/** The array under the first argument, or `NO_REF`. */
export function readArray({ args, db }: Client, type: ArrayType): Ref {
  const entry = db.read(args.at(1), type.id);
  return entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
}

/** Redis reads an index with C's `strtoull` too, which takes spaces, zeros and a sign before it. */
function parseUnsigned({ view, start, length }: Slice): ArrayIndex | undefined {
  const end = start + length;
  const charAt = (at: number): string => (at < end ? String.fromCharCode(view.getUint8(at)) : '');
  let at = start;
  while (/[ \t-\r]/.test(charAt(at))) at++;
  const negative = charAt(at) === '-';
  if (negative || charAt(at) === '+') at++;
  if (at === end) return undefined;
  let value = 0n;
  for (; at < end; at++) {
    const digit = view.getUint8(at) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    if (digit > 0 || value > 0n) value = value * 10n + BigInt(digit);
    if (value > INDEX_LIMIT) return undefined;
  }
  return toIndex(negative ? BigInt.asUintN(64, -value) : value);
}

/** An index, or the place just past the last one. */
export function placeAt(args: Args, at: number): ArrayIndex {
  const place = parseInt64(args.at(at)) ?? parseUnsigned(args.at(at));
  if (place === undefined || place < 0) throw new CommandError('ERR invalid array index');
  return place;
}

export function indexAt(args: Args, at: number): ArrayIndex {
  const index = placeAt(args, at);
  if (typeof index === 'bigint' && index === INDEX_LIMIT)
    throw new CommandError('ERR invalid array index');
  return index;
}

/** Refuses a request unless each `step`-th argument after the key is an index. */
export function checkIndexes(args: Args, step: number): void {
  for (let at = 2; at < args.count; at += step) indexAt(args, at);
}

/** An integer reply is signed, so an index past that is a big number, which in RESP2 is a string. */
export function replyIndex({ reply }: Client, index: ArrayIndex): void {
  if (typeof index === 'bigint' && index > MAX_INT64) reply.bigNumber(String(index));
  else reply.integer(index);
}

export function limitAt(args: Args, at: number): number {
  const limit = args.integer(at);
  if (limit <= 0) throw new CommandError('ERR LIMIT must be positive');
  return limit;
}
