import { bytesAt, emptySlice } from '../bytes/slice.ts';
import { NO_ENTRY, type EntryRef } from '../entry.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import type { RefSink } from '../ref-list.ts';
import type { Storage } from '../storage.ts';
import type { TableRef } from '../table/directory.ts';
import { HASH_LIMIT } from '../table/hasher.ts';
import { Bags, HEAD_BYTES } from './bags.ts';
import { keySlot, SLOT_COUNT } from './key-slot.ts';
import type { SlotMemory } from './slot-memory.ts';

const SLOTS_PER_STEP = 64;

/**
 * The keys of one database by cluster slot. Each slot has a bag of its keys' hashes, through which
 * the database's own table gives the entries. So a key costs little over four bytes here, and an
 * entry may be replaced or moved without a word to this index.
 */
export class SlotIndex {
  /** What the index itself takes on the heap. */
  bytes = 0;
  /** What each slot's keys take, if that is wanted. */
  memory: SlotMemory | undefined = undefined;

  /** One block with the head of each slot's bag, from the first key on. */
  private heads: Ref = NO_REF;
  private readonly bags: Bags;
  private readonly key = emptySlice();

  constructor(
    private readonly storage: Storage,
    private readonly keys: { readonly all: TableRef },
  ) {
    this.bags = new Bags(storage.heap);
  }

  /** The number of keys in a slot, counting those that are due but have not been removed yet. */
  count(slot: number): number {
    return this.heads === NO_REF ? 0 : this.bags.size(this.view, this.headOf(slot));
  }

  /** If this throws for lack of memory, the index holds what it held. */
  add(hash: number, entry: EntryRef): void {
    const { heap } = this.storage;
    const before = heap.used;
    const slot = this.slotOf(entry);
    try {
      if (this.heads === NO_REF) this.begin();
      this.bags.add(this.view, this.headOf(slot), hash);
    } finally {
      this.bytes += heap.used - before;
    }
    this.memory?.add(slot, entry);
  }

  remove(hash: number, entry: EntryRef): void {
    const { heap } = this.storage;
    const before = heap.used;
    const slot = this.slotOf(entry);
    this.bags.remove(this.view, this.headOf(slot), hash);
    this.bytes += heap.used - before;
    this.memory?.remove(slot, entry);
  }

  /** Appends up to `limit` of a slot's entries, due ones too. */
  list(slot: number, limit: number, into: RefSink<EntryRef>): void {
    if (this.count(slot) === 0) return;
    let left = limit;
    const sink = { push: (entry: EntryRef) => left-- > 0 && into.push(entry) };
    for (const hashes of this.bags.contents(this.view, this.headOf(slot))) {
      for (let i = 0; i < hashes.length; i++) {
        if (left <= 0) return;
        if (i === 0 || hashes[i] !== hashes[i - 1]) this.collect(slot, hashes[i], sink);
      }
    }
  }

  /** `Database.scan` for the entries of one slot. The two take each other's cursors. */
  scan(slot: number, cursor: number, count: number, into: RefSink<EntryRef>): number {
    if (this.count(slot) === 0) return 0;
    let left = Math.max(count, 1);
    let last = cursor - 1;
    for (let from = cursor; from < HASH_LIMIT;) {
      const { hashes, end } = this.bags.bucketAt(this.view, this.headOf(slot), from);
      for (const hash of hashes) {
        if (hash <= last) continue;
        if (left-- <= 0) return last + 1;
        this.collect(slot, hash, into);
        last = hash;
      }
      from = end;
    }
    return 0;
  }

  /** Lets the heap move the bags' blocks, in steps between which the keys may change. */
  *defragment(): Generator<void, void> {
    for (let slot = 0, cursor = 0; slot < SLOT_COUNT && this.heads !== NO_REF;) {
      cursor = this.bags.relocate(this.view, this.headOf(slot), cursor);
      if (cursor !== 0 || ++slot % SLOTS_PER_STEP === 0) yield;
    }
  }

  *dispose(): Generator<void, void> {
    const { heads, storage } = this;
    if (heads === NO_REF) return;
    this.heads = NO_REF;
    const view = storage.heap.view(heads);
    for (let slot = 0; slot < SLOT_COUNT;) {
      const freed = this.bags.disposeSome(view, offsetOf(heads) + slot * HEAD_BYTES);
      if (!freed || ++slot % SLOTS_PER_STEP === 0) yield;
    }
    storage.heap.free(heads);
  }

  private get view(): DataView {
    return this.storage.heap.view(this.heads);
  }

  private headOf(slot: number): number {
    return offsetOf(this.heads) + slot * HEAD_BYTES;
  }

  private slotOf(entry: EntryRef): number {
    return keySlot(this.storage.entries.keyOf(entry, this.key));
  }

  private begin(): void {
    this.heads = this.storage.heap.allocate(SLOT_COUNT * HEAD_BYTES);
    bytesAt(this.view, offsetOf(this.heads), SLOT_COUNT * HEAD_BYTES).fill(0);
  }

  /** Keys of other slots may have the same hash. */
  private collect(slot: number, hash: number, into: RefSink<EntryRef>): void {
    const { tables } = this.storage;
    let entry = tables.firstMatch(this.keys.all, hash) as EntryRef;
    for (; entry !== NO_ENTRY; entry = tables.nextMatch(hash) as EntryRef) {
      if (this.slotOf(entry) === slot) into.push(entry);
    }
  }
}
