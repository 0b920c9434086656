/** What an operator may ask about slots. */
import type { ClusterNode } from '../model/node.ts';
import { rangesOf, slotsIn, type SlotRanges } from '../model/slot-ranges.ts';
import { bumpEpoch } from './epochs.ts';
import type { Parts } from './parts.ts';
import { Refusal } from './refusal.ts';

function rebind(parts: Parts, slots: SlotRanges, owner: ClusterNode | undefined): void {
  const { view, claims, changes } = parts;
  if (view.importing.size > 0) for (const slot of slotsIn(slots)) view.importing.delete(slot);
  claims.assign(slots, owner);
  changes.noteBinding();
  changes.unannounced = true;
}

function requirePrimaries({ view }: Parts, target?: ClusterNode): void {
  if (view.myself.isReplica) throw new Refusal('Please use SETSLOT only with masters.');
  if (target?.isReplica || target?.inHandshake) throw new Refusal('Target node is not a master');
}

export function addSlots(parts: Parts, slots: SlotRanges): void {
  const busy = parts.view.ownersOf(slots).find(({ owner }) => owner);
  if (busy) throw new Refusal(`Slot ${busy.range[0]} is already busy`);
  rebind(parts, slots, parts.view.myself);
}

export function deleteSlots(parts: Parts, slots: SlotRanges): void {
  const free = parts.view.ownersOf(slots).find(({ owner }) => !owner);
  if (free) throw new Refusal(`Slot ${free.range[0]} is already unassigned`);
  rebind(parts, slots, undefined);
}

export function flushSlots(parts: Parts): void {
  if (!parts.host.store.isEmpty())
    throw new Refusal('DB must be empty to perform CLUSTER FLUSHSLOTS.');
  rebind(parts, parts.view.myself.slots, undefined);
}

export function setMigrating(parts: Parts, slot: number, to: ClusterNode): void {
  const { view, changes } = parts;
  requirePrimaries(parts);
  if (view.ownerOf(slot) !== view.myself)
    throw new Refusal(`I'm not the owner of hash slot ${slot}`);
  requirePrimaries(parts, to);
  view.migrating.set(slot, to);
  changes.note();
}

export function setImporting(parts: Parts, slot: number, from: ClusterNode): void {
  const { view, changes } = parts;
  requirePrimaries(parts);
  if (view.ownerOf(slot) === view.myself) {
    throw new Refusal(`I'm already the owner of hash slot ${slot}`);
  }
  requirePrimaries(parts, from);
  view.importing.set(slot, from);
  changes.note();
}

export function setStable(parts: Parts, slot: number): void {
  requirePrimaries(parts);
  parts.view.migrating.delete(slot);
  parts.view.importing.delete(slot);
  parts.changes.note();
}

export function setOwner(parts: Parts, slot: number, owner: ClusterNode): void {
  const { view, host, changes } = parts;
  const { myself } = view;
  requirePrimaries(parts, owner);
  const leaving = view.ownerOf(slot) === myself && owner !== myself;
  const empty = host.store.countKeys(slot) === 0;
  if (leaving && !empty) {
    throw new Refusal(
      `Can't assign hashslot ${slot} to a different node while I still hold keys for this hash slot.`,
    );
  }
  if (empty) view.migrating.delete(slot);
  parts.claims.assign([[slot, slot]], owner);
  changes.noteBinding();

  if (leaving && myself.slots.length === 0 && host.settings.allowReplicaMigration) {
    host.log(
      'notice',
      `My last slot has gone. Reconfiguring myself as a replica of ${owner.label}`,
    );
    parts.role.follow(owner);
  } else if (owner === myself && view.importing.delete(slot)) {
    // The claim must beat the old owner's, and be known before that stops making its own.
    bumpEpoch(parts);
    parts.outbox.announce();
  }
}

export function accountForKeys(parts: Parts, slotsWithKeys: Iterable<number>): void {
  const { view, host, changes } = parts;
  if (!view.myself.isPrimary) return;
  const unowned: number[] = [];
  for (const slot of slotsWithKeys) {
    const owner = view.ownerOf(slot);
    if (owner === view.myself || view.importing.has(slot)) continue;
    if (owner) {
      host.log('warning', `I have keys for slot ${slot}, which is ${owner.id}'s. Importing it.`);
      view.importing.set(slot, owner);
      changes.note();
    } else {
      unowned.push(slot);
    }
  }
  if (unowned.length === 0) return;
  host.log('notice', `I have keys for ${unowned.length} unassigned slots. Taking responsibility.`);
  rebind(parts, rangesOf(unowned), view.myself);
}
