import {
  expireEarliestFields,
  HASH,
  hasDueFields,
  liveValueOf,
  MAX_INT64,
  NO_ENTRY,
  NO_REF,
  type Database,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { OUT_OF_RANGE, readPickCount, replyWithPick, replyWithPicks } from '../dictionary.ts';

/** How many due fields one request removes. Any more are left to active expiry. */
const MOST_EXPIRED = 1024;
const DRAWS_PER_FIELD = 64;

/** A new hash of `wanted` random fields that are not due, or of all there are. It may be `NO_REF`. */
function gatherLive(db: Database, handle: Ref, wanted: number): Ref {
  const { hashes } = db.values;
  let live: Ref = NO_REF;
  const lacks = (): boolean => live === NO_REF || hashes.sizeOf(live) < wanted;
  const keep = (field: Slice, value: Slice): void => {
    live = live === NO_REF ? hashes.create(field, value, wanted) : hashes.set(live, field, value);
  };
  try {
    const draws = wanted * DRAWS_PER_FIELD;
    for (let left = draws < hashes.sizeOf(handle) ? draws : 0; left > 0 && lacks(); left--) {
      const field = hashes.pick(handle);
      const value = liveValueOf(db, handle, field);
      if (value !== undefined) keep(field, value);
    }
    if (!lacks()) return live;
    hashes.forEachTimed(handle, (field, value, time) => {
      if (!db.isFieldDue(time)) keep(field, value);
    });
    return live;
  } catch (error) {
    if (live !== NO_REF) hashes.free(live);
    throw error;
  }
}

/** Shows `pick` a hash without due fields, from which `wanted` picks are as fair as from the key's. */
function withLiveFields({ args, db }: Client, wanted: number, pick: (handle: Ref) => void): void {
  let entry = db.read(args.at(1), HASH);
  if (entry !== NO_ENTRY && !db.defersExpiry && hasDueFields(db, db.entries.handleOf(entry))) {
    entry = expireEarliestFields(db, entry, MOST_EXPIRED);
  }
  const handle = entry === NO_ENTRY ? NO_REF : db.entries.handleOf(entry);
  if (handle === NO_REF || wanted === 0 || !hasDueFields(db, handle)) return pick(handle);
  const live = gatherLive(db, handle, wanted);
  try {
    pick(live);
  } finally {
    if (live !== NO_REF) db.values.hashes.free(live);
  }
}

export const hrandfield: CommandSpec = defineCommand({
  name: 'hrandfield',
  summary: 'Returns random fields, which may repeat if the count is negative.',
  since: '6.2.0',
  syntax: 'key [count [WITHVALUES]]',
  arity: -2,
  flags: ['readonly'],
  tips: ['nondeterministic_output'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args } = client;
    if (args.count === 2) {
      return withLiveFields(client, 1, (handle) => replyWithPick(client, HASH, handle));
    }
    const count = readPickCount(args);
    const withValues = args.count > 3;
    if (args.count > 4 || (withValues && !args.is(3, 'withvalues'))) throw syntaxError();
    if (withValues) args.integerIn(2, -MAX_INT64 / 2n, MAX_INT64 / 2n, OUT_OF_RANGE);
    withLiveFields(client, Math.abs(count), (handle) =>
      replyWithPicks(client, HASH, count, withValues, handle),
    );
  },
});
