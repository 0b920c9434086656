import { defineFeature } from '../../core/feature.ts';
import { blocking } from '../blocking/index.ts';
import { claimCommands } from './claim.ts';
import { deleteCommands } from './delete.ts';
import { groupCommands } from './groups.ts';
import { idempotenceCommands, sweep } from './idempotence.ts';
import { infoCommands } from './info.ts';
import { manual } from './manual.ts';
import { pendingCommands } from './pending.ts';
import { rangeCommands } from './range.ts';
import { readCommands } from './read.ts';
import { xnack } from './release.ts';
import { StreamReplies } from './replies.ts';
import { writeCommands } from './write.ts';

export const streams = defineFeature({
  name: 'stream',
  needs: { blocking },
  manual,
  attach({ commands, cron, keyspace }, { blocking: { keyWaits } }) {
    const replies = new StreamReplies(keyspace.values.streams.cursor);
    commands.add('stream', [
      ...writeCommands(keyspace, replies),
      ...deleteCommands,
      ...idempotenceCommands,
      xnack,
      ...rangeCommands(replies),
      ...readCommands(replies, keyWaits),
      ...groupCommands,
      ...pendingCommands(replies),
      ...claimCommands(replies),
      ...infoCommands(replies),
    ]);
    cron.add({
      name: 'idempotent ids',
      periodMs: 500,
      run() {
        if (keyspace.values.streams.tally.idempotent > 0) sweep(keyspace, cron.deadline(1));
      },
    });
  },
});
