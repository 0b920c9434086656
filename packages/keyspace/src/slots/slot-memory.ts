import { emptySlice } from '../bytes/slice.ts';
import type { Entries, EntryRef } from '../entry.ts';
import type { Values } from '../values.ts';
import { keySlot, SLOT_COUNT } from './key-slot.ts';

/** As MEMORY USAGE takes by default. An unchanged value gives the same estimate each time. */
const SAMPLES = 5;
const GENERATION = 512;

/**
 * The bytes of each slot's keys and values in one database.
 *
 * A value behind a handle is edited through its store, which knows nothing of keys, and a large one
 * is slow to measure. So those that were lately found for writing stay open, each with the bytes that
 * it is counted for, and are measured again when many others have followed or the sums are read.
 */
export class SlotMemory {
  private sums: Float64Array | undefined = undefined;
  private recent = new Map<EntryRef, number>();
  private older = new Map<EntryRef, number>();
  private readonly key = emptySlice();

  constructor(
    private readonly entries: Entries,
    private readonly values: Values,
  ) {}

  bytesOf(slot: number): number {
    this.settle();
    return this.sums?.[slot] ?? 0;
  }

  add(slot: number, entry: EntryRef): void {
    if (this.entries.hasHandle(entry)) this.keepOpen(entry, 0);
    else this.change(slot, this.measure(entry));
  }

  remove(slot: number, entry: EntryRef): void {
    this.change(slot, -this.takeCounted(entry));
  }

  replace(old: EntryRef, entry: EntryRef): void {
    const slot = this.slotOf(entry);
    this.remove(slot, old);
    this.add(slot, entry);
  }

  /** An entry's value may change size from now on. */
  open(entry: EntryRef): void {
    if (!this.entries.hasHandle(entry) || this.recent.has(entry)) return;
    this.keepOpen(entry, this.takeCounted(entry));
  }

  /** Lets go of every entry, so that entries may move. No value may be in mid-change. */
  settle(): void {
    this.close(this.older);
    this.close(this.recent);
  }

  /** What an entry is counted for. It is no longer open after this. */
  private takeCounted(entry: EntryRef): number {
    const counted = this.recent.get(entry) ?? this.older.get(entry);
    if (counted === undefined) return this.measure(entry);
    if (!this.recent.delete(entry)) this.older.delete(entry);
    return counted;
  }

  private keepOpen(entry: EntryRef, counted: number): void {
    if (this.recent.size >= GENERATION) {
      this.close(this.older);
      [this.recent, this.older] = [this.older, this.recent];
    }
    this.recent.set(entry, counted);
  }

  private close(open: Map<EntryRef, number>): void {
    if (open.size === 0) return;
    for (const [entry, counted] of open) {
      this.change(this.slotOf(entry), this.measure(entry) - counted);
    }
    open.clear();
  }

  private change(slot: number, bytes: number): void {
    (this.sums ??= new Float64Array(SLOT_COUNT))[slot] += bytes;
  }

  private measure(entry: EntryRef): number {
    return this.values.memoryOf(entry, SAMPLES);
  }

  private slotOf(entry: EntryRef): number {
    return keySlot(this.entries.keyOf(entry, this.key));
  }
}
