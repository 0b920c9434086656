import { emptySlice, type Slice } from '../../bytes/slice.ts';
import { drawDistinct } from '../../distinct.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { FINISHED, type Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { ValueStore } from '../../value-type.ts';
import { countOf, formOf, OUTGROWN, PACKED, setHeader, TABLE } from './header.ts';
import { ItemTables, type ScanStep } from './item-tables.ts';
import { ItemFormat, type ItemTest, type ItemVisitor } from './item.ts';
import { PackedItems } from './packed-items.ts';
import { selection } from './selection.ts';

// One long value makes Redis give a few fields a whole table. Up to these bounds a walk is about as
// quick as a lookup, so the items stay packed and only the encoding's name changes.
const OUTGROWN_ITEMS = 24;
const OUTGROWN_LENGTH = 1024;

/** Adds many items to one packed value, without a walk for each. */
export interface Filler {
  /** A name that is there already changes nothing. */
  add(handle: Ref, name: Slice, value: Slice): Ref;
  /** Frees what it needed. */
  end(): void;
}

/**
 * Items with distinct names, packed while they are few and in a table after that: what hashes and
 * sets have in common. A method that changes a value returns its handle, which may be a new one. If
 * it throws for lack of memory, the old handle holds what it held.
 */
export abstract class Dictionaries implements ValueStore {
  protected readonly heap: Heap;
  protected readonly packed: PackedItems;
  protected readonly tables: ItemTables;

  private readonly format: ItemFormat;
  private readonly lentName = emptySlice();
  private readonly lentValue = emptySlice();

  constructor(
    protected readonly storage: Storage,
    hasValues: boolean,
  ) {
    const format = new ItemFormat(hasValues);
    this.heap = storage.heap;
    this.format = format;
    this.packed = new PackedItems(storage.heap, format);
    this.tables = new ItemTables(storage, format);
  }

  /** The most items, and the longest name or value, of a listpack. */
  protected abstract get maxItems(): number;
  protected abstract get maxLength(): number;

  sizeOf(handle: Ref): number {
    return this.isTable(handle) ? this.tables.sizeOf(handle) : countOf(this.heap, handle);
  }

  encodingOf(handle: Ref): string {
    return formOf(this.heap, handle) === PACKED ? 'listpack' : 'hashtable';
  }

  memoryOf(handle: Ref, samples: number): number {
    return this.isTable(handle) ? this.tables.memoryOf(handle, samples) : this.heap.sizeOf(handle);
  }

  copy(handle: Ref): Ref {
    return this.isTable(handle) ? this.copyToTable(handle) : this.heap.duplicate(handle);
  }

  defragment(handle: Ref, cursor: number): number {
    return this.isTable(handle) ? this.tables.defragment(handle, cursor) : 0;
  }

  dispose(handle: Ref): Disposal {
    if (this.isTable(handle)) return this.tables.dispose(handle);
    this.heap.free(handle);
    return FINISHED;
  }

  /** Frees a value that no key owns. */
  free(handle: Ref): void {
    this.storage.reclaimer.begin(this.dispose(handle));
  }

  /** Announces that `count` items are coming. Too many for a listpack end it, even if they repeat. */
  expect(handle: Ref, count: number): Ref {
    if (count > this.maxItems && !this.isTable(handle)) this.outgrow(handle);
    return handle;
  }

  /** For a `listpack`, which nothing else may change until the filler has ended. */
  fillerFor(listpack: Ref): Filler {
    const { tables, format } = this;
    const nothing = emptySlice();
    const names = this.copyToTable(listpack);
    let end = this.packed.placeOf(listpack, this.sizeOf(listpack));
    return {
      add: (handle, name, value) => {
        if (tables.find(names, name) !== NO_REF) return handle;
        tables.put(names, name, nothing);
        if (this.isTable(handle)) {
          tables.put(handle, name, value);
          return handle;
        }
        const changed = this.putPacked(handle, -end, name, value);
        end += format.bytesFor(name, value);
        return changed;
      },
      end: () => this.free(names),
    };
  }

  has(handle: Ref, name: Slice): boolean {
    if (this.isTable(handle)) return this.tables.find(handle, name) !== NO_REF;
    return this.packed.find(handle, name) > 0;
  }

  /** It needs no memory, so it never throws. The name may be one that `pick` lent. */
  remove(handle: Ref, name: Slice): Ref {
    if (this.isTable(handle)) {
      this.tables.remove(handle, name);
      return handle;
    }
    const place = this.packed.find(handle, name);
    return place > 0 ? this.packed.remove(handle, place) : handle;
  }

  /** Walks until the test fails, and returns whether all passed. The value must not change meanwhile. */
  every(handle: Ref, test: ItemTest): boolean {
    return this.isTable(handle) ? this.tables.every(handle, test) : this.packed.every(handle, test);
  }

  forEach(handle: Ref, visit: ItemVisitor): void {
    this.every(handle, (name, value) => {
      visit(name, value);
      return true;
    });
  }

  /** About `count` items from a cursor on, or all of a packed value. */
  scan(handle: Ref, cursor: number, count: number): ScanStep {
    if (this.isTable(handle)) return this.tables.scan(handle, cursor, count);
    return { next: 0, walk: (visit) => this.forEach(handle, visit) };
  }

  /** The name of a random item of a value that is not empty. It holds until the next call or change. */
  pick(handle: Ref): Slice {
    const { packed, lentName, lentValue } = this;
    if (this.isTable(handle)) {
      this.tables.read(this.tables.pick(handle), lentName, lentValue);
    } else {
      const index = this.storage.random.below(countOf(this.heap, handle));
      packed.read(handle, packed.placeOf(handle, index), lentName, lentValue);
    }
    return lentName;
  }

  /** Visits `count` random items, which may repeat. */
  draw(handle: Ref, count: number, visit: ItemVisitor): void {
    const name = emptySlice();
    const value = emptySlice();
    const places = this.isTable(handle) ? undefined : this.packed.places(handle);
    for (let i = 0; i < count; i++) {
      if (places === undefined) this.tables.read(this.tables.pick(handle), name, value);
      else this.packed.read(handle, places[this.storage.random.below(places.length)], name, value);
      visit(name, value);
    }
  }

  /** Visits `count` different random items, or all if there are no more. */
  sample(handle: Ref, count: number, visit: ItemVisitor): void {
    const size = this.sizeOf(handle);
    // Picking until enough differ is quick only while repeats are rare.
    if (this.isTable(handle) && count * 4 < size) {
      const records = drawDistinct(count, () => this.tables.pick(handle));
      return this.tables.visitAll(records, visit);
    }
    const isPicked = selection(this.storage.random, count, size);
    this.forEach(handle, (name, value) => {
      if (isPicked()) visit(name, value);
    });
  }

  protected isTable(handle: Ref): boolean {
    return formOf(this.heap, handle) === TABLE;
  }

  /** Adds an item, or changes the value of the one at `place`, which `packed.find` has just given. */
  protected putPacked(handle: Ref, place: number, name: Slice, value: Slice): Ref {
    const count = countOf(this.heap, handle) + (place > 0 ? 0 : 1);
    const length = Math.max(name.length, value.length);
    const outgrown =
      count > this.maxItems || length > this.maxLength || formOf(this.heap, handle) === OUTGROWN;
    if (outgrown && (count > OUTGROWN_ITEMS || length > OUTGROWN_LENGTH)) {
      return this.moveToTable(handle, name, value);
    }
    const changed =
      place > 0
        ? this.packed.replaceValue(handle, place, value)
        : this.packed.append(handle, -place, name, value);
    if (outgrown) this.outgrow(changed);
    return changed;
  }

  /** Turns a value that lies in one block into a table, with one more item put in. */
  protected moveToTable(block: Ref, name: Slice, value: Slice): Ref {
    const table = this.copyToTable(block);
    try {
      this.tables.put(table, name, value);
    } catch (error) {
      this.free(table);
      throw error;
    }
    this.heap.free(block);
    return table;
  }

  protected copyToTable(handle: Ref): Ref {
    const table = this.tables.create(this.sizeOf(handle));
    try {
      this.forEach(handle, (name, value) => this.tables.put(table, name, value));
    } catch (error) {
      this.free(table);
      throw error;
    }
    return table;
  }

  private outgrow(block: Ref): void {
    setHeader(this.heap, block, OUTGROWN, countOf(this.heap, block));
  }
}
