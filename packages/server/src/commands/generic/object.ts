import { NO_ENTRY, type EntryRef, type Keyspace } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';

function untracked(what: string): CommandError {
  return new CommandError(
    `ERR An LFU maxmemory policy ${what} not tracked. Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.`,
  );
}

export function objectCommands({ values, access, stats }: Keyspace): CommandSpec[] {
  function inspection(
    name: string,
    summary: string,
    answer: (entry: EntryRef, reply: ReplyWriter) => void,
  ): CommandSpec {
    return defineCommand({
      name: `object|${name}`,
      summary,
      since: name === 'freq' ? '4.0.0' : '2.2.3',
      syntax: 'key',
      arity: 3,
      flags: ['readonly'],
      tips: ['nondeterministic_output'],
      keys: [keyAt(2, 'RO')],
      run({ args, db, reply }) {
        // It counts a hit or miss, as `peek` does, but a miss is not announced.
        const entry = db.find(args.at(2));
        stats[entry === NO_ENTRY ? 'misses' : 'hits']++;
        if (entry === NO_ENTRY) reply.null();
        else answer(entry, reply);
      },
    });
  }

  return [
    defineContainer({ name: 'object', summary: 'Looks at how a key is stored.', since: '2.2.3' }),
    inspection('encoding', 'Names the form in which a value is stored.', (entry, reply) =>
      reply.bulkText(values.encodingOf(entry)),
    ),
    inspection('refcount', 'Returns 1: no two keys share a value.', (_, reply) => reply.integer(1)),
    inspection('idletime', 'Returns the seconds since a key was last used.', (entry, reply) => {
      if (access.counting !== undefined) throw untracked('is selected, idle time');
      reply.integer(access.idleSeconds(entry));
    }),
    inspection('freq', 'Returns how often a key is used, under an LFU policy.', (entry, reply) => {
      if (access.counting === undefined) throw untracked('is not selected, access frequency');
      reply.integer(access.frequency(entry));
    }),
  ];
}
