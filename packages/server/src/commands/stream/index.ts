import type { KeyWaits } from '../blocking/key-waits.ts';
import type { CoreParts } from '../../core/core.ts';
import { claimCommands } from './claim.ts';
import { groupCommands } from './groups.ts';
import { infoCommands } from './info.ts';
import { pendingCommands } from './pending.ts';
import { rangeCommands } from './range.ts';
import { readCommands } from './read.ts';
import { StreamReplies } from './replies.ts';
import { writeCommands } from './write.ts';

export function addStreamCommands(
  { commands, keyspace }: CoreParts<'commands' | 'keyspace'>,
  keyWaits: KeyWaits,
): void {
  const replies = new StreamReplies(keyspace.values.streams.cursor);
  commands.add('stream', [
    ...writeCommands(keyspace.storage, replies),
    ...rangeCommands(replies),
    ...readCommands(replies, keyWaits),
    ...groupCommands,
    ...pendingCommands(replies),
    ...claimCommands(replies),
    ...infoCommands(replies),
  ]);
}
