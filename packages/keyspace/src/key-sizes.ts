import { NO_ENTRY, type Entries, type EntryRef } from './entry.ts';
import { HASH, STRING, type ValueType } from './value-type.ts';
import type { Values } from './values.ts';

/** Bin 0 is for size 0, and bin n for sizes from 2^(n-1) up to the next power of two. */
const BINS = 33;
/** Strings, lists, sets, sorted sets and hashes, which are the types up to this one. */
const LAST_COUNTED = HASH;
/** No command changes a collection after it has opened this many others. */
const OPEN_AT_ONCE = 3;

function binOf(size: number): number {
  return 32 - Math.clz32(size);
}

/**
 * How many keys of one database have values of each size, by type and power of two.
 *
 * A collection is edited through its store, which knows nothing of keys. So the last few that were
 * found for writing stay open, each with the cell that it is counted in, and are measured again when
 * others take their place or the counts are read.
 */
export class KeySizes {
  private readonly counts = new Int32Array((LAST_COUNTED + 1) * BINS);
  /** The latest first. */
  private readonly openEntries = new Array<EntryRef>(OPEN_AT_ONCE).fill(NO_ENTRY);
  private readonly openCells = new Array<number>(OPEN_AT_ONCE).fill(0);

  constructor(
    private readonly entries: Entries,
    private readonly values: Values,
  ) {}

  /** The number of keys in each bin. It is empty for a type that is not counted. */
  binsOf(type: ValueType): Int32Array {
    this.settle();
    return this.counts.subarray(type * BINS, (type + 1) * BINS);
  }

  add(entry: EntryRef): void {
    const type = this.entries.typeOf(entry);
    if (type > LAST_COUNTED) return;
    const cell = this.cellOf(entry, type);
    this.counts[cell]++;
    if (type !== STRING) this.putFirst(this.closeOldest(), entry, cell);
  }

  remove(entry: EntryRef): void {
    const type = this.entries.typeOf(entry);
    if (type > LAST_COUNTED) return;
    const at = type === STRING ? -1 : this.placeOf(entry);
    if (at < 0) {
      this.counts[this.cellOf(entry, type)]--;
    } else {
      this.counts[this.openCells[at]]--;
      this.openEntries[at] = NO_ENTRY;
    }
  }

  /** An entry's value may change size from now on. For a string, `resizeString` tells of that. */
  open(entry: EntryRef): void {
    if (entry === this.openEntries[0]) return;
    const type = this.entries.typeOf(entry);
    if (type === STRING || type > LAST_COUNTED) return;
    const at = this.placeOf(entry);
    if (at >= 0) this.putFirst(at, entry, this.openCells[at]);
    else this.putFirst(this.closeOldest(), entry, this.cellOf(entry, type));
  }

  resizeString(from: number, to: number): void {
    this.counts[binOf(from)]--;
    this.counts[binOf(to)]++;
  }

  /** Lets go of every entry, so that entries may move. No collection may be in mid-change. */
  settle(): void {
    for (let at = 0; at < OPEN_AT_ONCE; at++) this.close(at);
  }

  private cellOf(entry: EntryRef, type: ValueType): number {
    const { values } = this;
    return type * BINS + binOf(type === STRING ? values.lengthOf(entry) : values.sizeOf(entry));
  }

  private placeOf(entry: EntryRef): number {
    for (let at = 0; at < OPEN_AT_ONCE; at++) if (this.openEntries[at] === entry) return at;
    return -1;
  }

  private closeOldest(): number {
    this.close(OPEN_AT_ONCE - 1);
    return OPEN_AT_ONCE - 1;
  }

  private close(at: number): void {
    const entry = this.openEntries[at];
    if (entry === NO_ENTRY) return;
    this.openEntries[at] = NO_ENTRY;
    this.counts[this.openCells[at]]--;
    this.counts[this.cellOf(entry, this.entries.typeOf(entry))]++;
  }

  /** Those before the vacant place move up by one. */
  private putFirst(vacant: number, entry: EntryRef, cell: number): void {
    const { openEntries, openCells } = this;
    for (let at = vacant; at > 0; at--) {
      openEntries[at] = openEntries[at - 1];
      openCells[at] = openCells[at - 1];
    }
    openEntries[0] = entry;
    openCells[0] = cell;
  }
}
