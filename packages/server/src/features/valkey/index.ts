import { equalSlices, NO_ENTRY, STRING } from '@tiny-redis/keyspace/internal';
import { deleteKey } from '../../commands/rewrite.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { defineFeature } from '../../core/feature.ts';

const delifeq = defineCommand({
  name: 'delifeq',
  summary: 'Deletes a key if it holds a given string.',
  since: '9.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RM', 'delete')],
  run(client) {
    const { args, db, reply } = client;
    const entry = db.findForWrite(args.at(1), STRING);
    const matches = entry !== NO_ENTRY && equalSlices(db.stringOf(entry), args.at(2));
    if (matches) deleteKey(client, entry, args.at(1));
    reply.integer(matches ? 1 : 0);
  },
});

/** The commands that Valkey has and Redis lacks. Their `since` is Valkey's version. */
export const valkey = defineFeature({
  name: 'valkey',
  manual: () => ({ delifeq: 'O(N) for a string of N bytes.' }),
  attach({ commands }) {
    commands.add('string', [delifeq]);
  },
});
