import { keyEvent, NO_ENTRY, SORTED_SET } from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readRange, type RangeKind } from './bounds.ts';

const REMOVED = keyEvent('zrem', 'z');

const zrem = defineCommand({
  name: 'zrem',
  summary: 'Takes members out of a sorted set.',
  since: '1.2.0',
  syntax: 'key member [member ...]',
  arity: -3,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete')],
  run({ args, db, reply }) {
    const { sortedSets } = db.values;
    const entry = db.findForWrite(args.at(1), SORTED_SET);
    if (entry === NO_ENTRY) return reply.integer(0);
    let handle = db.entries.handleOf(entry);
    const size = sortedSets.sizeOf(handle);
    for (let i = 2; i < args.count; i++) handle = sortedSets.remove(handle, args.at(i));
    db.entries.setHandle(entry, handle);
    const removed = size - sortedSets.sizeOf(handle);
    if (removed > 0) db.commitRemoval(entry, REMOVED, removed);
    reply.integer(removed);
  },
});

function removeRangeCommand(kind: RangeKind, since: string, summary: string): CommandSpec {
  const name = `zremrangeby${kind}`;
  const event = keyEvent(name, 'z');
  return defineCommand({
    name,
    summary,
    since,
    syntax: kind === 'rank' ? 'key start stop' : 'key min max',
    arity: 4,
    flags: ['write'],
    keys: [keyAt(1, 'RW', 'delete')],
    run({ args, db, reply }) {
      const { sortedSets } = db.values;
      const range = readRange(args, 2, kind);
      const entry = db.findForWrite(args.at(1), SORTED_SET);
      if (entry === NO_ENTRY) return reply.integer(0);
      const handle = db.entries.handleOf(entry);
      const { first, count } = range(sortedSets, handle);
      if (count > 0) {
        db.entries.setHandle(entry, sortedSets.removeRange(handle, first, count));
        db.commitRemoval(entry, event, count);
      }
      reply.integer(count);
    },
  });
}

export const removeCommands: readonly CommandSpec[] = [
  zrem,
  removeRangeCommand('rank', '2.0.0', 'Takes out the members between two ranks.'),
  removeRangeCommand('score', '1.2.0', 'Takes out the members between two scores.'),
  removeRangeCommand('lex', '2.8.9', 'Takes out the members between two names.'),
];
