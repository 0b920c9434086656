import type { Keyspace } from './keyspace.ts';
import { SlotIndex } from './slots/slot-index.ts';

/** Has every database of an empty keyspace know its keys by cluster slot, from now on. */
export function indexSlots({ storage, databases }: Keyspace): void {
  if (databases.some((db) => db.size > 0)) throw new Error('The keyspace holds keys already');
  storage.createSlotIndex = (keys) => new SlotIndex(storage, keys);
  for (const { index } of databases) index.slots ??= storage.createSlotIndex(index);
}
