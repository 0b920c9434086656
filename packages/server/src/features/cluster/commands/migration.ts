import type { Client } from '../../../core/dispatch/client.ts';
import type { CommandSpec } from '../../../core/dispatch/command.ts';
import { subcommandError } from '../../../core/dispatch/command-table.ts';
import { CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import { SLOT_COUNT, mergeRanges, slotsIn } from '../model/slot-ranges.ts';
import type { SlotKeys } from '../slots/keys.ts';
import { readRanges, readSlot } from './arguments.ts';
import type { Handlers } from './declarations.ts';

// This server takes no part in atomic slot migration. Its primary may, and then the keys arrive and
// leave by the stream of writes, among notes on the migration that only a successor would need.

function unsupported(): never {
  throw new CommandError(
    'ERR Atomic slot migration is not supported. Move slots with CLUSTER SETSLOT and MIGRATE',
  );
}

function deleteSlots(keys: SlotKeys, { effects, reply }: Client, slots: Iterable<number>): void {
  for (const slot of slots) keys.delete(slot);
  // Each deletion has propagated by itself.
  effects.propagation = 'never';
  reply.ok();
}

export function migrationCommands(keys: SlotKeys): Handlers {
  return {
    migration: unsupported,
    syncslots: unsupported,
    trimslots(client) {
      const { args } = client;
      if (!client.replaying) unsupported();
      const count = args.integerIn(2, 1, SLOT_COUNT);
      if (!args.is(1, 'ranges') || args.count !== 3 + 2 * count) throw syntaxError();
      deleteSlots(keys, client, slotsIn(mergeRanges([...readRanges(args, 3, true)])));
    },
  };
}

/** CLUSTER as a primary of Redis 8 or Valkey sends it to its replicas, or logs it. */
export function loggedClusterCommand(keys: SlotKeys): CommandSpec {
  return {
    name: 'cluster',
    summary: "Applies a primary's part in the move of a slot.",
    since: '3.0.0',
    arity: -3,
    flags: ['write'],
    run(client) {
      const { args, reply } = client;
      if (args.is(1, 'flushslot')) return deleteSlots(keys, client, [readSlot(args, 2)]);
      // Who owns a slot in the end is told on the bus.
      if (!args.is(1, 'setslot') && !args.is(1, 'syncslots')) throw subcommandError(args);
      reply.ok();
    },
  };
}
