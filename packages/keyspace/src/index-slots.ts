// @deferred: only a cluster's node has an index by slot.
import type { Keyspace } from './keyspace.ts';
import { SlotIndex } from './slots/slot-index.ts';
import { SlotMemory } from './slots/slot-memory.ts';

function demandEmpty({ databases }: Keyspace): void {
  if (databases.some((db) => db.size > 0)) throw new Error('The keyspace holds keys already');
}

/** Has every database of an empty keyspace know its keys by cluster slot, from now on. */
export function indexSlots(keyspace: Keyspace): void {
  const { storage, databases } = keyspace;
  demandEmpty(keyspace);
  storage.createSlotIndex = (keys) => new SlotIndex(storage, keys);
  for (const { index } of databases) index.slots ??= storage.createSlotIndex(index);
}

/** After `indexSlots`, starts or stops summing each slot's memory. It starts only without keys. */
export function weighSlots(keyspace: Keyspace, wanted: boolean): void {
  const { storage, values, databases } = keyspace;
  if (wanted) demandEmpty(keyspace);
  const equip = (slots: SlotIndex): SlotIndex => {
    slots.memory = wanted ? new SlotMemory(storage.entries, values) : undefined;
    return slots;
  };
  storage.createSlotIndex = (keys) => equip(new SlotIndex(storage, keys));
  for (const { index } of databases) if (index.slots !== undefined) equip(index.slots);
}
