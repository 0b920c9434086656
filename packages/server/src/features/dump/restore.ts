import {
  CREATED,
  DELETED,
  keyEvent,
  NO_ENTRY,
  NO_EXPIRY,
  type Int64,
} from '@tiny-redis/keyspace/internal';
import { checkValue, RdbError, restoreValue, verifyPayload } from '@tiny-redis/rdb/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { PX, PXAT, readTime } from '../../commands/expiry-time.ts';

type RestoreParts = CoreParts<'keyspace' | 'log'>;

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

function decode<T>({ log }: RestoreParts, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
    log.verbose(
      `RESTORE refused a payload at offset ${error.offset}: ${log.userData(error.message)}`,
    );
    throw new CommandError('ERR Bad data format');
  }
}

function restore(client: Client, parts: RestoreParts): void {
  const { args, db, effects, reply } = client;
  const { keyspace } = parts;
  const { replace, absolute, idleSeconds, frequency } = readOptions(args);
  const key = args.at(1);
  const payload = args.at(3);
  const old = db.find(key);
  if (old !== NO_ENTRY && !replace)
    throw new CommandError('BUSYKEY Target key name already exists.');
  const expiry = readExpiry(client, absolute);
  if (!verifyPayload(payload))
    throw new CommandError('ERR DUMP payload version or checksum are wrong');

  if (expiry !== NO_EXPIRY && db.hasPassed(expiry)) {
    decode(parts, () => checkValue(keyspace, payload));
    if (old !== NO_ENTRY) {
      db.remove(old);
      db.commit(key, DELETED);
      effects.rewrite(db, ['DEL', key]);
    }
    return reply.ok();
  }

  const warn = (message: string): void =>
    parts.log.warning(`RESTORE read a payload ${parts.log.userData(message)}`);
  const entry = decode(parts, () => restoreValue(keyspace, db, key, payload, expiry, warn));
  keyspace.access.begin(entry);
  if (idleSeconds !== undefined) keyspace.access.setIdleSeconds(entry, idleSeconds);
  if (frequency !== undefined) keyspace.access.setFrequency(entry, frequency);
  // A restored key counts as new even if it replaces one.
  if (old !== NO_ENTRY) keyspace.writes.announce(db.id, key, CREATED);
  db.commit(key, RESTORED);
  if (expiry !== NO_EXPIRY && !absolute) {
    effects.rewrite(db, [args.at(0), key, expiry, ...args.from(3), 'ABSTTL']);
  }
  reply.ok();
}

export function restoreCommand(parts: RestoreParts): CommandSpec {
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
    run: (client) => restore(client, parts),
  });
}
