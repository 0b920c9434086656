import {
  DELETED,
  keySlot,
  NO_ENTRY,
  NO_EXPIRY,
  sliceOver,
  SLOT_COUNT,
} from '@tiny-redis/keyspace/internal';
import { TO_ALL } from '../../core/dispatch/effects.ts';
import type { ClusterNode } from '../../features/cluster/model/node.ts';
import { callForBytes, type Argument } from '../direct-calls.ts';
import { ownerOf, running, type Peer } from './peer.ts';
import type { MoveOptions, SlotOrKey } from './types.ts';

function bytesOf(key: string | Uint8Array): Uint8Array {
  if (typeof key === 'string') return Buffer.from(key);
  if (ArrayBuffer.isView(key)) return key;
  throw new TypeError('A key must be a string or bytes');
}

export function slotOfKey(key: string | Uint8Array): number {
  return keySlot(sliceOver(bytesOf(key)));
}

export function slotOf(given: SlotOrKey): number {
  if (typeof given === 'string' || ArrayBuffer.isView(given)) return slotOfKey(given);
  if (Number.isInteger(given) && given >= 0 && given < SLOT_COUNT) return given;
  throw new RangeError(`Give a key, or a slot from 0 to ${SLOT_COUNT - 1}`);
}

/** Runs a command also in a slot that is being imported. */
function ask({ supervisor }: Peer, ...words: Argument[]): unknown {
  const { core } = supervisor.running;
  const client = core.clients.create();
  callForBytes(core, client, ['ASKING']);
  return callForBytes(core, client, words);
}

function keysIn(slot: number, peer: Peer): Uint8Array[] {
  return ask(peer, 'CLUSTER', 'GETKEYSINSLOT', slot, 2 ** 31 - 1) as Uint8Array[];
}

/** What MIGRATE does, but in one step: in this thread it would have to let other clients in. */
function carry(keys: readonly Uint8Array[], from: Peer, to: Peer): void {
  const { keyspace, effects, dispatcher } = from.supervisor.running.core;
  const [db] = keyspace.databases;
  for (const key of keys) {
    const payload = ask(from, 'DUMP', key) as Uint8Array | null;
    const name = sliceOver(key);
    const entry = db.find(name);
    if (payload === null || entry === NO_ENTRY) continue;
    const expiry = db.entries.expiryOf(entry);
    ask(to, 'RESTORE', key, expiry === NO_EXPIRY ? 0 : expiry, payload, 'REPLACE', 'ABSTTL');
    // Not by a command, whose refusal would leave the key on both nodes.
    db.remove(entry);
    db.commit(name, DELETED);
    effects.add(db, ['DEL', name], TO_ALL);
    dispatcher.endUnit();
  }
}

function seenBy({ view, name }: Peer, other: Peer): ClusterNode {
  const node = view.find(other.id);
  if (node === undefined) throw new Error(`${name} does not know ${other.name}`);
  return node;
}

/** With no client in between, and both nodes' replies and streams sent afterwards. */
function onBoth(from: Peer, to: Peer, action: () => void): void {
  for (const { runs, name } of [from, to]) if (!runs) throw new Error(`${name} is stopped`);
  if (!from.reaches(to)) throw new Error(`${from.name} is cut off from ${to.name}`);
  if (!from.view.ok || !to.view.ok) throw new Error('No slot can move while the cluster is down');
  from.act(() => to.act(action));
}

function chosenKeys(slot: number, hold: MoveOptions['hold']): Uint8Array[] | undefined {
  if (hold === undefined || typeof hold === 'boolean') return undefined;
  if (!Array.isArray(hold)) throw new TypeError("'hold' must be true, false or a list of keys");
  const keys = (hold as (string | Uint8Array)[]).map(bytesOf);
  if (keys.every((key) => slotOfKey(key) === slot)) return keys;
  throw new RangeError(`'hold' names a key that is not in slot ${slot}`);
}

/** The steps of `redis-cli --cluster reshard`. A move to the slot's owner takes back a held one. */
export function moveSlot(
  peers: readonly Peer[],
  slot: number,
  to: Peer,
  { hold }: MoveOptions,
): void {
  const chosen = chosenKeys(slot, hold);
  const from = ownerOf(slot, peers);
  if (from === undefined) throw new Error(`No node of the cluster holds slot ${slot}`);
  if (to.runs && !to.view.myself.isPrimary) throw new Error(`${to.name} is a replica`);
  const importer = running(peers).find(({ view }) => view.importing.has(slot));
  if (from === to) {
    if (hold) throw new Error(`${to.name} holds slot ${slot} already`);
    return onBoth(importer ?? to, to, () => {
      to.member.protocol.setSlotStable(slot);
      if (importer === undefined) return;
      carry(keysIn(slot, importer), importer, to);
      importer.member.protocol.setSlotStable(slot);
    });
  }
  if (importer !== undefined && importer !== to) {
    throw new Error(`Slot ${slot} is half way to ${importer.name}: move it there, or back, first`);
  }
  onBoth(from, to, () => {
    const [source, target] = [from.member.protocol, to.member.protocol];
    const heir = seenBy(from, to);
    target.setSlotImporting(slot, seenBy(to, from));
    // Or a key that expires meanwhile would be answered with ASK.
    source.setSlotStable(slot);
    try {
      const keys = chosen ?? keysIn(slot, from);
      carry(hold === true ? keys.slice(0, Math.ceil(keys.length / 2)) : keys, from, to);
    } finally {
      source.setSlotMigrating(slot, heir);
    }
    if (hold) return;
    target.setSlotOwner(slot, target.view.myself);
    source.setSlotOwner(slot, heir);
  });
}
