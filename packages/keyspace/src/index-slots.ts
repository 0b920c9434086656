// @deferred: only a cluster's node has an index by slot.
import type { Keyspace } from './keyspace.ts';
import { SlotIndex } from './slots/slot-index.ts';
import { SlotMemory } from './slots/slot-memory.ts';

function demandEmpty({ databases }: Keyspace): void {
  if (databases.some((db) => db.size > 0)) throw new Error('The keyspace holds keys already');
}

function equip(keyspace: Keyspace, weighs: boolean): void {
  const { storage, values, databases } = keyspace;
  keyspace.equipIndex = (index) => {
    index.slots ??= new SlotIndex(storage, index);
    index.slots.memory = weighs ? new SlotMemory(storage.entries, values) : undefined;
  };
  for (const { index } of databases) keyspace.equipIndex(index);
}

/** Has every database of an empty keyspace know its keys by cluster slot, from now on. */
export function indexSlots(keyspace: Keyspace): void {
  demandEmpty(keyspace);
  equip(keyspace, false);
}

/** After `indexSlots`, starts or stops summing each slot's memory. It starts only without keys. */
export function weighSlots(keyspace: Keyspace, wanted: boolean): void {
  if (wanted) demandEmpty(keyspace);
  equip(keyspace, wanted);
}
