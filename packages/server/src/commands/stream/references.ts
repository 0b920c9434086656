/** What becomes of an entry that is to go while groups may still need it. */
import type { Stream, StreamId } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';

export const POLICY_SYNTAX = '[KEEPREF | DELREF | ACKED]';

const POLICIES = ['keepref', 'delref', 'acked'] as const;
export type Policy = (typeof POLICIES)[number];

export function policyAt(args: Args, index: number): Policy | undefined {
  for (let i = 0; i < POLICIES.length; i++) if (args.is(index, POLICIES[i])) return POLICIES[i];
  return undefined;
}

/** Whether some group has yet to read or to acknowledge an id. */
export function needOf({ groups }: Stream, id: StreamId): 'unread' | 'pending' | undefined {
  let need: 'pending' | undefined;
  for (let rank = 0; rank < groups.size; rank++) {
    const group = groups.at(rank);
    if (group.lastId.compare(id) < 0) return 'unread';
    if (group.pending.find(id)) need = 'pending';
  }
  return need;
}
