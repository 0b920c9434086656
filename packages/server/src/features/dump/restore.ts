import {
  CREATED,
  DELETED,
  keyEvent,
  NO_ENTRY,
  NO_EXPIRY,
  type EntryRef,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import {
  BASE_VERSION,
  checkValue,
  payloadVersion,
  RdbError,
  restoreValue,
  Unsupported,
  verifyPayload,
} from '@tiny-redis/rdb/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { PX, PXAT, readTime } from '../../commands/expiry-time.ts';
import { newestPayloadFor } from './payload-versions.ts';

type RestoreParts = CoreParts<'commands' | 'keyspace' | 'log'>;
type Dump = (entry: EntryRef) => Slice;

const RESTORED = keyEvent('restore', 'g');

interface RestoreOptions {
  replace: boolean;
  absolute: boolean;
  idleSeconds?: number;
  /** It matters only to an LFU policy. */
  frequency?: number;
}

function readOptions(args: Args): RestoreOptions {
  const options: RestoreOptions = { replace: false, absolute: false };
  for (let i = 4; i < args.count; i++) {
    const word = args.keyword(i);
    const hasValue = i + 1 < args.count;
    if (word === 'replace') {
      options.replace = true;
    } else if (word === 'absttl') {
      options.absolute = true;
    } else if (word === 'idletime' && hasValue && options.frequency === undefined) {
      options.idleSeconds = args.integer(++i);
      if (options.idleSeconds < 0)
        throw new CommandError('ERR Invalid IDLETIME value, must be >= 0');
    } else if (word === 'freq' && hasValue && options.idleSeconds === undefined) {
      options.frequency = args.integer(++i);
      if (options.frequency < 0 || options.frequency > 255) {
        throw new CommandError('ERR Invalid FREQ value, must be >= 0 and <= 255');
      }
    } else {
      throw syntaxError();
    }
  }
  return options;
}

function readExpiry(client: Client, absolute: boolean): Int64 {
  const ttl = client.args.int64(2);
  if (ttl < 0) throw new CommandError('ERR Invalid TTL value, must be >= 0');
  return ttl === 0 ? NO_EXPIRY : readTime(client, 2, absolute ? PXAT : PX);
}

function decode<T>(client: Client, { log }: RestoreParts, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
    log.verbose(
      `RESTORE refused a payload at offset ${error.offset}: ${log.userData(error.message)}`,
    );
    const named = error instanceof Unsupported && client.knows('7.4');
    const cause = named ? `: ${error.inKey(client.args.at(1)).message}` : '';
    throw new CommandError(`ERR Bad data format${cause}`);
  }
}

/** The same value with a checksum and its lowest version, if that lets older replicas take it. */
function olderPayload(given: Slice, entry: EntryRef, dump: Dump): Slice | undefined {
  if (given.view.getBigInt64(given.start + given.length - 8) === 0n) return dump(entry);
  if (payloadVersion(given) <= BASE_VERSION) return undefined;
  const own = dump(entry);
  return payloadVersion(own) < payloadVersion(given) ? own : undefined;
}

function restore(client: Client, parts: RestoreParts, dump: Dump): void {
  const { args, db, effects, reply } = client;
  const { keyspace } = parts;
  const { replace, absolute, idleSeconds, frequency } = readOptions(args);
  const key = args.at(1);
  const payload = args.at(3);
  const old = db.find(key);
  if (old !== NO_ENTRY && !replace)
    throw new CommandError('BUSYKEY Target key name already exists.');
  const expiry = readExpiry(client, absolute);
  if (!verifyPayload(payload, newestPayloadFor(client), client.knows('8.6')))
    throw new CommandError('ERR DUMP payload version or checksum are wrong');
  const refused = client.knows('8.0') ? undefined : parts.commands.modules.absentTypes;

  if (expiry !== NO_EXPIRY && db.hasPassed(expiry)) {
    decode(client, parts, () => checkValue(keyspace, payload, refused));
    if (client.release.has('8.6')) keyspace.stats.expired++;
    if (old !== NO_ENTRY) {
      db.remove(old);
      db.commit(key, DELETED);
      effects.rewrite(db, ['DEL', key]);
    }
    return reply.ok();
  }

  const warn = (message: string): void =>
    parts.log.warning(`RESTORE read a payload ${parts.log.userData(message)}`);
  const oldType = old === NO_ENTRY ? undefined : db.entries.typeOf(old);
  const entry = keyspace.writes.withoutOverwrites(() =>
    decode(client, parts, () => restoreValue(keyspace, db, key, payload, expiry, warn, refused)),
  );
  const older = effects.active ? olderPayload(payload, entry, dump) : undefined;
  keyspace.access.begin(entry);
  if (idleSeconds !== undefined) keyspace.access.setIdleSeconds(entry, idleSeconds);
  if (frequency !== undefined) keyspace.access.setFrequency(entry, frequency);
  // A restored key counts as new even if it replaces one.
  if (old !== NO_ENTRY) keyspace.writes.announce(db.id, key, CREATED);
  const type = db.entries.typeOf(entry);
  db.commit(key, RESTORED);
  if (oldType !== undefined) db.announceOverwrite(key, oldType, type);
  if (expiry !== NO_EXPIRY && !absolute) {
    effects.rewrite(db, [args.at(0), key, expiry, older ?? payload, ...args.from(4), 'ABSTTL']);
  } else if (older !== undefined) {
    effects.rewrite(db, [args.at(0), key, args.at(2), older, ...args.from(4)]);
  }
  reply.ok();
}

export function restoreCommand(parts: RestoreParts, dump: Dump): CommandSpec {
  return defineCommand({
    name: 'restore',
    summary: 'Makes a key from a payload that DUMP gave. A ttl of 0 means that it never expires.',
    appetite: LISTS,
    since: '2.6.0',
    syntax: 'key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]',
    arity: -4,
    flags: ['write', 'denyoom'],
    categories: ['keyspace', 'dangerous'],
    keys: [keyAt(1, 'OW', 'update')],
    run: (client) => restore(client, parts, dump),
  });
}
