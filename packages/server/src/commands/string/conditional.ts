import { NO_ENTRY, STRING } from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { deleteKey } from '../rewrite.ts';
import { COMPARISON_SYNTAX, comparisonAt, digestOf, passes } from './comparison.ts';

const digest = defineCommand({
  name: 'digest',
  summary: 'Returns the XXH3 hash of a string, for SET and DELEX to compare with.',
  since: '8.4.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: [keyAt(1, 'RO', 'access')],
  run({ args, db, reply }) {
    const entry = db.read(args.at(1), STRING);
    if (entry === NO_ENTRY) reply.null();
    else reply.bulkText(digestOf(db.stringOf(entry)));
  },
});

const delex = defineCommand({
  name: 'delex',
  summary: 'Deletes a key, if its string passes a comparison.',
  since: '8.4.0',
  syntax: `key [${COMPARISON_SYNTAX}]`,
  arity: -2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete', 'variable_flags')],
  findKeys(args) {
    const compares = args.count > 2 && comparisonAt(args, 2) !== undefined;
    return [{ index: 1, flags: [compares ? 'RW' : 'RM', 'delete'] }];
  },
  run(client) {
    const { args, db, reply } = client;
    if (args.count !== 2 && args.count !== 4) throw arityError('delex');
    const entry = args.count === 4 ? db.read(args.at(1)) : db.findForWrite(args.at(1));
    if (entry === NO_ENTRY) return reply.integer(0);
    if (args.count === 4) {
      if (db.entries.typeOf(entry) !== STRING) {
        throw new CommandError('ERR Key should be of string type if conditions are specified');
      }
      const comparison = comparisonAt(args, 2);
      if (comparison === undefined) {
        throw new CommandError('ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE');
      }
      if (!passes(db.stringOf(entry), comparison, args, 3)) return reply.integer(0);
    }
    deleteKey(client, entry, args.at(1));
    reply.integer(1);
  },
});

/** What goes with SET's comparisons, to change a key only if nobody else has. */
export const conditionalCommands: readonly CommandSpec[] = [digest, delex];
