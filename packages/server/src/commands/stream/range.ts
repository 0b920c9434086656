import { StreamId } from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readBound } from './ids.ts';
import { readStream } from './lookup.ts';
import type { StreamReplies } from './replies.ts';

const xlen = defineCommand({
  name: 'xlen',
  summary: 'Returns the number of entries in a stream.',
  since: '5.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO')],
  run({ args, db, reply }) {
    reply.integer(readStream(db, args.at(1))?.length ?? 0);
  },
});

function rangeCommand(replies: StreamReplies, reversed: boolean): CommandSpec {
  const start = new StreamId();
  const end = new StreamId();
  return defineCommand({
    name: reversed ? 'xrevrange' : 'xrange',
    summary: `Returns the entries between two ids, ${reversed ? 'newest' : 'oldest'} first.`,
    since: '5.0.0',
    syntax: `key ${reversed ? 'end start' : 'start end'} [COUNT count]`,
    arity: -4,
    flags: ['readonly'],
    keys: [keyAt(1, 'RO', 'access')],
    run({ args, db, reply }) {
      readBound(args, reversed ? 3 : 2, 'start', start);
      readBound(args, reversed ? 2 : 3, 'end', end);
      let count = Infinity;
      for (let index = 4; index < args.count; index += 2) {
        if (!args.is(index, 'count') || index + 1 === args.count) throw syntaxError();
        count = args.integer(index + 1);
      }
      const stream = readStream(db, args.at(1));
      if (stream === undefined) reply.array(0);
      else if (count <= 0) reply.nullArray();
      else if (reversed) replies.reversed(reply, stream, start, end, count);
      else replies.range(reply, stream, start, end, count);
    },
  });
}

export function rangeCommands(replies: StreamReplies): CommandSpec[] {
  return [xlen, rangeCommand(replies, false), rangeCommand(replies, true)];
}
