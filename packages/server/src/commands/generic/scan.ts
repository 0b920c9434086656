import {
  RefList,
  type Database,
  type EntryRef,
  type Keyspace,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { NO_SLOT } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { slotOfPattern } from '../pattern-slot.ts';
import { beginScanReply, globFilter, readCursor, readScanOptions } from '../scan-options.ts';

const KEYS_PER_STEP = 1024;

/** What to scan for a pattern: in a cluster that may be one slot, and otherwise it is every key. */
function scopeOf(db: Database, pattern: Slice | undefined): Pick<Database, 'scan'> {
  const { slots } = db.index;
  if (slots === undefined || pattern === undefined) return db;
  const slot = slotOfPattern(pattern);
  if (slot === NO_SLOT) return db;
  return { scan: (cursor, count, into) => slots.scan(slot, cursor, count, into) };
}

const scan = defineCommand({
  name: 'scan',
  summary: 'Walks the keys of the database, a few at a call.',
  since: '2.8.0',
  syntax: 'cursor [MATCH pattern] [COUNT count] [TYPE type]',
  arity: -2,
  flags: ['readonly'],
  tips: ['nondeterministic_output', 'request_policy:special', 'response_policy:special'],
  run({ args, db, reply, effects, release }) {
    const cursor = readCursor(args, 1);
    const { count, matches, pattern, type } = readScanOptions(args, 2, release);
    const met = new RefList<EntryRef>();
    const next = scopeOf(db, pattern).scan(cursor, count, met);
    effects.loosen();
    const found = new RefList<EntryRef>();
    for (const entry of met.all) {
      if (!matches(db.keyOf(entry)) || db.expireIfDue(entry)) continue;
      if (type === undefined || type === db.values.typeNameOf(entry).toLowerCase())
        found.push(entry);
    }
    beginScanReply(reply, next);
    reply.array(found.all.length);
    for (const entry of found.all) reply.bulk(db.keyOf(entry));
  },
});

const keys = defineCommand({
  name: 'keys',
  summary: 'Returns every key that matches a pattern.',
  since: '1.0.0',
  syntax: 'pattern',
  arity: 2,
  flags: ['readonly'],
  categories: ['keyspace', 'dangerous'],
  tips: ['request_policy:all_shards', 'nondeterministic_output_order'],
  run({ args, db, reply }) {
    const matches = globFilter(args.at(1));
    const scope = scopeOf(db, args.at(1));
    const header = reply.defer();
    let found = 0;
    let cursor = 0;
    do {
      const met: EntryRef[] = [];
      cursor = scope.scan(cursor, KEYS_PER_STEP, met);
      for (const entry of met) {
        if (db.isDue(entry) || !matches(db.keyOf(entry))) continue;
        reply.bulk(db.keyOf(entry));
        found++;
      }
    } while (cursor !== 0);
    reply.resolveArray(header, found);
  },
});

const randomkey = defineCommand({
  name: 'randomkey',
  summary: 'Returns any one key.',
  since: '1.0.0',
  arity: 1,
  flags: ['readonly'],
  tips: ['request_policy:all_shards', 'response_policy:special', 'nondeterministic_output'],
  run({ db, reply, effects }) {
    effects.loosen();
    const key = db.randomKey();
    if (key === undefined) reply.null();
    else reply.bulk(key);
  },
});

export function scanCommands(
  { expiry }: Keyspace,
  settings: { readonly lazyexpireNestedArbitraryKeys: boolean },
): CommandSpec[] {
  /** For a command that meets keys which it does not name, and deletes those that are due. */
  const sparing = (command: CommandSpec): CommandSpec => ({
    ...command,
    run(client) {
      const isNested = client.caller !== undefined || client.queued !== undefined;
      const { deferred } = expiry;
      expiry.deferred ||= isNested && !settings.lazyexpireNestedArbitraryKeys;
      try {
        command.run?.(client);
      } finally {
        expiry.deferred = deferred;
      }
    },
  });
  return [sparing(scan), keys, sparing(randomkey)];
}
