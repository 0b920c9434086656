import {
  keyEvent,
  NO_ENTRY,
  STRING,
  writeSlice,
  type EntryRef,
} from '@tiny-redis/keyspace/internal';
import type { Settings } from '../../config/settings.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';

const APPENDED = keyEvent('append', '$');
const RANGE_SET = keyEvent('setrange', '$');

const strlen = defineCommand({
  name: 'strlen',
  summary: 'Returns the length of a string.',
  since: '2.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO')],
  run({ args, db, reply }) {
    const entry = db.read(args.at(1), STRING);
    reply.integer(entry === NO_ENTRY ? 0 : db.stringOf(entry).length);
  },
});

const getrange = defineCommand({
  name: 'getrange',
  summary: 'Returns the bytes of a string between two offsets.',
  since: '2.4.0',
  syntax: 'key start end',
  arity: 4,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run({ args, db, reply }) {
    const [from, to] = [args.int64(2), args.int64(3)];
    const entry = db.read(args.at(1), STRING);
    if (entry === NO_ENTRY || (to < 0 && from < 0 && from > to)) return reply.bulkText('');
    const { view, start, length } = db.stringOf(entry);
    const [first, last] = [from, to].map((at) => Math.max(0, Number(at) + (at < 0 ? length : 0)));
    const count = Math.min(last + 1, length) - first;
    if (count <= 0) reply.bulkText('');
    else reply.bulk({ view, start: start + first, length: count });
  },
});

/** Commands that read and write parts of strings. */
export function substringCommands(settings: Pick<Settings, 'protoMaxBulkLen'>): CommandSpec[] {
  /** Writes an argument at an offset, and returns the string's new length. */
  function writeAt(client: Client, entry: EntryRef, offset: number, index: number): number {
    const { args, db, replaying } = client;
    const end = offset + args.lengthOf(index);
    if (end > settings.protoMaxBulkLen && !replaying) {
      throw new CommandError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');
    }
    const { view, start, length } = db.stringOf(db.growString(entry, args.at(1), end));
    writeSlice(args.at(index), view, start + offset);
    return length;
  }

  const append = defineCommand({
    name: 'append',
    summary: 'Adds bytes to the end of a string.',
    since: '2.0.0',
    syntax: 'key value',
    arity: 3,
    flags: ['write', 'denyoom', 'fast'],
    keys: [keyAt(1, 'RW', 'insert')],
    run(client) {
      const { args, db, reply } = client;
      const entry = db.findForWrite(args.at(1), STRING);
      let length = args.lengthOf(2);
      if (entry === NO_ENTRY) db.setString(args.at(1), args.at(2));
      else length = writeAt(client, entry, db.stringOf(entry).length, 2);
      db.commit(args.at(1), APPENDED);
      reply.integer(length);
    },
  });

  const setrange = defineCommand({
    name: 'setrange',
    summary: 'Overwrites a string from an offset, padding it with zeros if it is shorter.',
    since: '2.2.0',
    syntax: 'key offset value',
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'update')],
    run(client) {
      const { args, db, reply } = client;
      const offset = args.integer(2);
      if (offset < 0) throw new CommandError('ERR offset is out of range');
      const entry = db.findForWrite(args.at(1), STRING);
      if (args.lengthOf(3) === 0) {
        return reply.integer(entry === NO_ENTRY ? 0 : db.stringOf(entry).length);
      }
      const length = writeAt(client, entry, offset, 3);
      db.commit(args.at(1), RANGE_SET);
      reply.integer(length);
    },
  });

  return [strlen, getrange, { ...getrange, name: 'substr', since: '1.0.0' }, append, setrange];
}
