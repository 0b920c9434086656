import { NO_ENTRY, type EntryRef, type Slice } from '@tiny-redis/keyspace/internal';
import { PayloadWriter } from '@tiny-redis/rdb/internal';
import { defineCommand } from '../../core/dispatch/command.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { defineFeature } from '../../core/feature.ts';
import { manual } from './manual.ts';
import { tls } from '../tls/index.ts';
import { migrateCommand } from './migrate.ts';
import { restoreCommand } from './restore.ts';

/** The commands that carry a value from one server to another. */
export const dump = defineFeature({
  name: 'dump',
  manual,
  needs: { tls },
  attach(parts, needs) {
    let writer: PayloadWriter | undefined;
    function payloadOf(entry: EntryRef): Slice {
      writer ??= new PayloadWriter(parts.keyspace);
      return writer.dump(entry, { compress: parts.config.values.rdbcompression });
    }

    const dumpCommand = defineCommand({
      name: 'dump',
      summary: "Returns a key's value as a payload for RESTORE.",
      since: '2.6.0',
      syntax: 'key',
      arity: 2,
      flags: ['readonly'],
      tips: ['nondeterministic_output'],
      keys: [keyAt(1, 'RO', 'access')],
      run({ args, db, reply }) {
        const entry = db.read(args.at(1));
        if (entry === NO_ENTRY) reply.null();
        else reply.bulk(payloadOf(entry));
      },
    });
    const restore = restoreCommand(parts, payloadOf);
    const restoreAsking = defineCommand({
      ...restore,
      name: 'restore-asking',
      summary: 'RESTORE, as a cluster node sends it when it migrates a key.',
      appetite: LISTS,
      since: '3.0.0',
      flags: ['write', 'denyoom', 'asking'],
    });
    parts.commands.add('generic', [
      dumpCommand,
      restore,
      migrateCommand(parts, payloadOf, needs.tls),
    ]);
    parts.commands.add('server', [restoreAsking]);
  },
});
