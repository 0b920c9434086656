import {
  describeRuns,
  findSketchFault,
  isDenseSketch,
  keyEvent,
  NO_ENTRY,
  STRING,
  type EntryRef,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { reportingCorruption, sketchOf, type Sketches } from './sketches.ts';

const MADE_DENSE = keyEvent('', '$', false);

const pfselftest = defineCommand({
  name: 'pfselftest',
  summary: 'Checks the encodings and the accuracy of HyperLogLogs.',
  since: '2.8.9',
  arity: 1,
  flags: ['admin'],
  run({ reply }) {
    const fault = findSketchFault();
    if (fault !== undefined) throw new CommandError(`ERR TESTFAILED ${fault}`);
    reply.ok();
  },
});

export function diagnosticCommands(sketches: Sketches): CommandSpec[] {
  /** Returns whether the HyperLogLog was sparse. */
  function makeDense({ args, db }: Client, entry: EntryRef): boolean {
    if (!sketches.edit(db, entry).makeDense()) return false;
    sketches.save(db, entry, args.at(2));
    db.commit(args.at(2), MADE_DENSE);
    return true;
  }

  const pfdebug = defineCommand({
    name: 'pfdebug',
    summary: 'Shows the inside of a HyperLogLog, or makes it dense.',
    since: '2.8.9',
    syntax: '<GETREG | DECODE | ENCODING | TODENSE> key',
    arity: 3,
    flags: ['write', 'denyoom', 'admin'],
    keys: [keyAt(2, 'RW', 'access')],
    run: reportingCorruption((client) => {
      const { args, db, reply } = client;
      if (args.is(1, 'simd') && client.knows('8.0')) {
        if (!args.is(2, 'on') && !args.is(2, 'off')) {
          throw new CommandError('ERR Argument must be ON or OFF');
        }
        // There is no SIMD code to turn on, as in a Redis that was built without it.
        return reply.simple('disabled');
      }
      const entry = db.findForWrite(args.at(2), STRING);
      if (entry === NO_ENTRY) throw new CommandError('ERR The specified key does not exist');
      const sketch = sketchOf(db, entry);
      switch (args.keyword(1)) {
        case 'encoding':
          return reply.simple(isDenseSketch(sketch) ? 'dense' : 'sparse');
        case 'decode':
          if (isDenseSketch(sketch)) throw new CommandError('ERR HLL encoding is not sparse');
          return reply.bulkText(describeRuns(sketch));
        case 'todense':
          return reply.integer(makeDense(client, entry) ? 1 : 0);
        case 'getreg': {
          const { ranks } = sketches.emptyUnion().include(sketch);
          makeDense(client, entry);
          reply.array(ranks.length);
          return ranks.forEach((rank) => reply.integer(rank));
        }
        default:
          throw new CommandError(`ERR Unknown PFDEBUG subcommand '${args.excerpt(1)}'`);
      }
    }),
  });

  return [pfdebug, pfselftest];
}
