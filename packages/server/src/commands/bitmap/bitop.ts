import {
  combineBitmaps,
  DELETED,
  emptySlice,
  NO_ENTRY,
  STRING,
  type BitOperation,
} from '@tiny-redis/keyspace/internal';
import { defineCommand } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt, keysFrom } from '../../core/dispatch/key-specs.ts';
import { STRING_SET } from '../events.ts';

/** These set the first source against the others. */
const CONTRASTS: readonly BitOperation[] = ['diff', 'diff1', 'andor'];
const FIRST_OPERATIONS: readonly BitOperation[] = ['and', 'or', 'xor', 'not'];
const OPERATIONS: readonly BitOperation[] = [...FIRST_OPERATIONS, ...CONTRASTS, 'one'];

export const bitop = defineCommand({
  name: 'bitop',
  summary: 'Combines strings bit by bit, and stores the result under a key.',
  appetite: LISTS,
  since: '2.6.0',
  syntax: '<AND | OR | XOR | NOT | DIFF | DIFF1 | ANDOR | ONE> destkey key [key ...]',
  arity: -4,
  flags: ['write', 'denyoom'],
  keys: [keyAt(2, 'OW', 'update'), keysFrom(3, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    const known = client.knows('8.2') ? OPERATIONS : FIRST_OPERATIONS;
    const operation = known.find((name) => args.is(1, name));
    if (operation === undefined) throw syntaxError();
    if (operation === 'not' && args.count > 4) {
      throw new CommandError('ERR BITOP NOT must be called with a single source key.');
    }
    if (CONTRASTS.includes(operation) && args.count < 5) {
      const name = operation.toUpperCase();
      throw new CommandError(`ERR BITOP ${name} must be called with at least two source keys.`);
    }
    const sources = Array.from({ length: args.count - 3 }, (_, i) => {
      const entry = db.read(args.at(3 + i), STRING);
      return entry === NO_ENTRY ? emptySlice() : db.stringOf(entry, emptySlice());
    });
    const result = combineBitmaps(operation, sources);
    const target = args.at(2);
    if (result.length > 0) {
      // Growing by nothing marks the string as edited, which OBJECT ENCODING calls raw.
      db.growString(db.setString(target, result), target, 0);
      db.commit(target, STRING_SET);
    } else {
      const old = db.find(target);
      if (old !== NO_ENTRY) {
        db.remove(old);
        db.commit(target, DELETED);
      }
    }
    reply.integer(result.length);
  },
});
