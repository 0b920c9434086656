import { keySlot } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import { rangesOf, SLOT_COUNT, slotsIn } from '../model/slot-ranges.ts';
import type { Protocol } from '../protocol/index.ts';
import type { SlotKeys } from '../slots/keys.ts';
import { readNode, readRanges, readSlot } from './arguments.ts';
import type { Handlers } from './declarations.ts';

function changeSlots(
  protocol: Protocol,
  { args, reply, command }: Client,
  change: 'addSlots' | 'deleteSlots',
  inPairs: boolean,
): void {
  if (inPairs && args.count % 2 === 1) throw arityError(command!.name);
  if (!inPairs) for (let index = 2; index < args.count; index++) readSlot(args, index);
  const named = new Set<number>();
  for (const range of readRanges(args, 2, inPairs)) {
    for (const slot of slotsIn([range])) {
      const isOwned = protocol.view.ownerOf(slot) !== undefined;
      if (isOwned === (change === 'addSlots')) {
        throw new CommandError(`ERR Slot ${slot} is already ${isOwned ? 'busy' : 'unassigned'}`);
      }
      if (named.has(slot)) throw new CommandError(`ERR Slot ${slot} specified multiple times`);
      named.add(slot);
    }
  }
  protocol[change](rangesOf(named));
  reply.ok();
}

function setSlot(protocol: Protocol, { args, reply }: Client): void {
  const { view } = protocol;
  if (view.myself.isReplica) throw new CommandError('ERR Please use SETSLOT only with masters.');
  const slot = readSlot(args, 2);
  const isMine = view.ownerOf(slot) === view.myself;
  const action = args.keyword(3);
  const stranger = "I don't know about node";
  if (action === 'migrating' && args.count === 5) {
    if (!isMine) throw new CommandError(`ERR I'm not the owner of hash slot ${slot}`);
    protocol.setSlotMigrating(slot, readNode(view, args, 4, stranger));
  } else if (action === 'importing' && args.count === 5) {
    if (isMine) throw new CommandError(`ERR I'm already the owner of hash slot ${slot}`);
    protocol.setSlotImporting(slot, readNode(view, args, 4, stranger));
  } else if (action === 'node' && args.count === 5) {
    protocol.setSlotOwner(slot, readNode(view, args, 4));
  } else if (action === 'stable' && args.count === 4) {
    protocol.setSlotStable(slot);
  } else {
    throw new CommandError(
      'ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP',
    );
  }
  reply.ok();
}

/** The subcommands that change who owns a slot. */
export function slotChanges(protocol: Protocol): Handlers {
  return {
    addslots: (client) => changeSlots(protocol, client, 'addSlots', false),
    addslotsrange: (client) => changeSlots(protocol, client, 'addSlots', true),
    delslots: (client) => changeSlots(protocol, client, 'deleteSlots', false),
    delslotsrange: (client) => changeSlots(protocol, client, 'deleteSlots', true),
    setslot: (client) => setSlot(protocol, client),
    flushslots({ reply }) {
      protocol.flushSlots();
      reply.ok();
    },
  };
}

/** The subcommands about a slot's keys. */
export function keyQueries(keys: SlotKeys): Handlers {
  return {
    keyslot: ({ args, reply }) => reply.integer(keySlot(args.at(2))),
    countkeysinslot({ args, reply }) {
      const slot = args.integer(2);
      if (slot < 0 || slot >= SLOT_COUNT) throw new CommandError('ERR Invalid slot');
      reply.integer(keys.count(slot));
    },
    getkeysinslot({ args, reply }) {
      const [slot, limit] = [args.integer(2), args.integer(3)];
      if (slot < 0 || slot >= SLOT_COUNT || limit < 0) {
        throw new CommandError('ERR Invalid slot or number of keys');
      }
      const found = keys.list(slot, limit);
      reply.array(found.length);
      for (const key of found) reply.bulk(key);
    },
  };
}
