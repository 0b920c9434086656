import {
  newSlice,
  NO_ENTRY,
  NO_REF,
  writeSlice,
  type Database,
  type EntryRef,
  type Keyspace,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { EntryValues, PayloadWriter } from '@tiny-redis/rdb/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError, noSuchKey } from '../../core/dispatch/errors.ts';
import type { Parts } from './directives.ts';
import type { DebugSubcommand } from './subcommands.ts';

/** A table counts its items in 31 bits. */
const MOST_KEYS = 2 ** 31 - 1;
const TABLE_HEADING = 'Hash table 0 stats (main hash table):\n';

/** Finds a key as it is stored, even if it is due, and leaves no trace. */
function storedEntry({ storage }: Keyspace, db: Database, key: Slice): EntryRef {
  const entry = db.index.find(key, storage.hasher.hash(key));
  if (entry === NO_ENTRY) throw noSuchKey();
  return entry;
}

function describeEntry(keyspace: Keyspace, entry: EntryRef, compress: boolean): string {
  const { values, access, storage } = keyspace;
  const { entries } = storage;
  const encoding = values.encodingOf(entry);
  const fields = [
    `Value at:0x${(entry >>> 0).toString(16)} refcount:1 encoding:${encoding}`,
    `serializedlength:${new PayloadWriter(keyspace).measure(entry, { compress })}`,
    `lru:${entries.accessOf(entry)} lru_seconds_idle:${access.idleSeconds(entry)}`,
    ...new EntryValues(keyspace).describe(entry),
  ];
  return fields.join(' ');
}

function formatTable(figures: Record<string, number>): string {
  const lines = Object.entries(figures).map(([name, figure]) => ` ${name}: ${figure}\n`);
  return TABLE_HEADING + lines.join('');
}

function describeTable({ storage: { tables } }: Keyspace, table: Ref): string {
  if (table === NO_REF) return `${TABLE_HEADING}No stats available for empty dictionaries\n`;
  const { slots, segments, bytes } = tables.measure(table);
  const size = tables.size(table);
  return formatTable({ 'table size': slots, 'number of elements': size, segments, bytes });
}

function populate({ args, db, reply }: Client, longestValue: number): void {
  const count = args.natural(2);
  const prefix = args.count > 3 ? args.text(3) : 'key';
  const size = args.count > 4 ? args.natural(4) : 0;
  if (count > MOST_KEYS) throw new CommandError('ERR OOM in dictTryExpand');
  if (size > longestValue) {
    throw new CommandError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');
  }
  // Each text is at least as long as the one before, so the padding stays zero.
  const padded = newSlice(size);
  for (let i = 0; i < count; i++) {
    const key = sliceOf(`${prefix}:${i}`);
    if (db.find(key) !== NO_ENTRY) continue;
    const text = `value:${i}`;
    writeSlice(sliceOf(text.slice(0, size)), padded.view, padded.start);
    db.setString(key, size === 0 ? sliceOf(text) : padded);
  }
  reply.ok();
}

/** The subcommands that look into the keyspace or fill it. */
export function dataSubcommands({
  keyspace,
  config,
}: Parts<'keyspace' | 'config'>): DebugSubcommand[] {
  return [
    {
      name: 'object',
      summary: 'Describes how a key is stored.',
      syntax: 'key',
      takes: [1, 1],
      run({ args, db, reply }) {
        const entry = storedEntry(keyspace, db, args.at(2));
        reply.simple(describeEntry(keyspace, entry, config.values.rdbcompression));
      },
    },
    {
      name: 'populate',
      summary: 'Stores value:N under each missing key:N, for N below count. Nothing is propagated.',
      syntax: 'count [prefix [size]]',
      takes: [1, 3],
      run: (client) => populate(client, config.values.protoMaxBulkLen),
    },
    {
      name: 'htstats',
      summary: "Measures a database's tables of keys and of expiring keys.",
      syntax: 'db [FULL]',
      takes: [1, Infinity],
      run({ args, reply }) {
        const db = keyspace.databases[args.integer(2)] as Database | undefined;
        if (db === undefined) throw new CommandError('ERR Out of range database');
        const all = describeTable(keyspace, db.index.all);
        const expiring = describeTable(keyspace, db.index.expiring);
        reply.verbatim(`[Dictionary HT]\n${all}[Expires HT]\n${expiring}`);
      },
    },
    {
      name: 'htstats-key',
      summary: 'Measures a large hash, set or sorted set.',
      syntax: 'key [FULL]',
      takes: [1, Infinity],
      run({ args, db, reply }) {
        const { values } = keyspace;
        const entry = storedEntry(keyspace, db, args.at(2));
        if (!['hashtable', 'skiplist'].includes(values.encodingOf(entry))) {
          throw new CommandError(
            'ERR The value stored at the specified key is not represented using an hash table',
          );
        }
        const bytes = values.memoryOf(entry, 0);
        reply.verbatim(formatTable({ 'number of elements': values.sizeOf(entry), bytes }));
      },
    },
  ];
}
