import { addInt64, MAX_INT64, StreamId, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { GROUP_CHANGED } from './consuming.ts';
import { readId } from './ids.ts';
import { noKeyOrGroup, streamForWrite } from './lookup.ts';

interface Request {
  /** The ids stand from `first` to `end`. */
  first: number;
  end: number;
  force: boolean;
  /** Gives an entry's new count of deliveries. */
  recount: (count: Int64) => Int64;
}

function readMode(args: Args): Request['recount'] {
  if (args.is(3, 'silent')) return (count) => (count > 0 ? (addInt64(count, -1) ?? count) : count);
  if (args.is(3, 'fail')) return (count) => count;
  if (args.is(3, 'fatal')) return () => MAX_INT64;
  throw new CommandError('ERR mode must be SILENT, FAIL, or FATAL');
}

function readRequest(args: Args): Request {
  const request = { first: 0, end: 0, force: false, recount: readMode(args) };
  for (let index = 4; index < args.count; index++) {
    const hasValue = index + 1 < args.count;
    if (hasValue && args.is(index, 'ids')) {
      const invalid = 'ERR numids must be a positive integer';
      const count = args.integer(index + 1, invalid);
      if (count < 1) throw new CommandError(invalid);
      request.first = index + 2;
      request.end = request.first + count;
      if (request.end > args.count)
        throw new CommandError("ERR number of IDs doesn't match numids");
      index = request.end - 1;
    } else if (hasValue && args.is(index, 'retrycount')) {
      const count = args.int64(++index);
      if (count < 0) throw new CommandError('ERR Invalid RETRYCOUNT value, must be >= 0');
      request.recount = () => count;
    } else if (args.is(index, 'force')) {
      request.force = true;
    } else {
      throw new CommandError(`ERR Unrecognized XNACK option '${args.excerpt(index)}'`);
    }
  }
  if (request.end === 0) throw new CommandError('ERR syntax error, expected IDS keyword');
  return request;
}

export const xnack = defineCommand({
  name: 'xnack',
  summary: 'Gives pending entries back to their group, for any consumer to claim at once.',
  since: '8.8.0',
  syntax: 'key group <SILENT | FAIL | FATAL> IDS numids id [id ...] [RETRYCOUNT count] [FORCE]',
  arity: -7,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run({ args, db, reply }) {
    const stream = streamForWrite(db, args.at(1));
    const group = stream?.groups.find(args.at(2));
    if (stream === undefined || group === undefined) throw noKeyOrGroup(args, 1, 2);
    const { first, end, force, recount } = readRequest(args);
    const id = new StreamId();
    for (let index = first; index < end; index++) readId(args, index, id);
    let released = 0;
    for (let index = first; index < end; index++) {
      const isPending = group.pending.find(readId(args, index, id));
      if (!isPending && !(force && db.values.streams.cursor.find(stream, id))) continue;
      group.release(id, recount(isPending ? group.deliveryCount : 0));
      db.commit(args.at(1), GROUP_CHANGED);
      released++;
    }
    reply.integer(released);
  },
});
