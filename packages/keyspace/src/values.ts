import { parseInt64, type Int64 } from './bytes/integer.ts';
import { bytesAt, emptySlice, writeSlice, type Slice } from './bytes/slice.ts';
import { AS_EDITED, AS_SET, AS_TEXT, fitsInline, type Entries, type EntryRef } from './entry.ts';
import type { Ref } from './memory/address.ts';
import type { Storage } from './storage.ts';
import { TypeRegistry, type RegisteredType } from './type-registry.ts';
import { STORED_STRING, type Blobs } from './types/blobs.ts';
import { STORED_LIST, type Lists } from './types/list/lists.ts';
import { STORED_SET, type Sets } from './types/set/sets.ts';
import { STORED_SORTED_SET, type SortedSets } from './types/sorted-set/sorted-sets.ts';
import { STORED_HASH, type Hashes } from './types/hash/hashes.ts';
import { STORED_STREAM, type Streams } from './types/stream/streams.ts';
import { STRING, type ValueStore, type ValueType } from './value-type.ts';

const LONGEST_EMBEDDED = 44;

/** The values of entries, whether inline or behind a handle. It knows nothing of databases. */
export class Values {
  readonly types: TypeRegistry;
  readonly blobs: Blobs;

  private readonly entries: Entries;
  private readonly list: RegisteredType<Lists>;
  private readonly set: RegisteredType<Sets>;
  private readonly sortedSet: RegisteredType<SortedSets>;
  private readonly hash: RegisteredType<Hashes>;
  private readonly stream: RegisteredType<Streams>;
  private readonly scratch = emptySlice();

  constructor(private readonly storage: Storage) {
    this.entries = storage.entries;
    this.types = new TypeRegistry(storage);
    // Every keyspace has these, in the order of their numbers in `value-type.ts`.
    this.blobs = this.types.add(STORED_STRING).store;
    this.list = this.types.add(STORED_LIST);
    this.set = this.types.add(STORED_SET);
    this.sortedSet = this.types.add(STORED_SORTED_SET);
    this.hash = this.types.add(STORED_HASH);
    this.stream = this.types.add(STORED_STREAM);
  }

  get lists(): Lists {
    return this.list.store;
  }

  get sets(): Sets {
    return this.set.store;
  }

  get sortedSets(): SortedSets {
    return this.sortedSet.store;
  }

  get hashes(): Hashes {
    return this.hash.store;
  }

  get streams(): Streams {
    return this.stream.store;
  }

  /** The name that TYPE gives. */
  typeNameOf(entry: EntryRef): string {
    return this.types.at(this.entries.typeOf(entry)).declaration.name;
  }

  stringOf(entry: EntryRef, into: Slice): Slice {
    const { entries } = this;
    if (entries.hasHandle(entry)) return this.blobs.bytesOf(entries.handleOf(entry), into);
    return entries.inlineValueOf(entry, into);
  }

  /** `sizeOf` for a string. */
  lengthOf(entry: EntryRef): number {
    const { entries } = this;
    if (entries.hasHandle(entry)) return this.blobs.sizeOf(entries.handleOf(entry));
    return entries.inlineLengthOf(entry);
  }

  sizeOf(entry: EntryRef): number {
    if (!this.entries.hasHandle(entry)) return this.entries.inlineLengthOf(entry);
    return this.storeOf(entry).sizeOf(this.entries.handleOf(entry));
  }

  /** Whether a value behind a handle has over `limit` elements and other parts, or bytes. */
  isLargerThan(entry: EntryRef, limit: number): boolean {
    const store = this.storeOf(entry);
    const handle = this.entries.handleOf(entry);
    return store.hasMorePartsThan?.(handle, limit) ?? store.sizeOf(handle) > limit;
  }

  /** The name that OBJECT ENCODING gives. For strings it is what Redis would have chosen. */
  encodingOf(entry: EntryRef): string {
    const { entries } = this;
    if (entries.typeOf(entry) !== STRING) {
      return this.storeOf(entry).encodingOf(entries.handleOf(entry));
    }
    const value = this.stringOf(entry, this.scratch);
    if (entries.formOf(entry) === AS_EDITED || value.length > LONGEST_EMBEDDED) return 'raw';
    return entries.formOf(entry) === AS_TEXT || parseInt64(value) === undefined ? 'embstr' : 'int';
  }

  memoryOf(entry: EntryRef, samples: number): number {
    const own = this.storage.heap.sizeOf(entry);
    if (!this.entries.hasHandle(entry)) return own;
    return own + this.storeOf(entry).memoryOf(this.entries.handleOf(entry), samples);
  }

  createString(key: Slice, value: Slice, expiry: Int64): EntryRef {
    if (fitsInline(key.length, value.length)) return this.entries.createInline(key, value, expiry);
    return this.adopt(key, STRING, this.blobs.create(value), expiry);
  }

  /** An entry that owns the value behind `handle`. If it cannot be made, the value is freed. */
  adopt(key: Slice, type: ValueType, handle: Ref, expiry: Int64): EntryRef {
    try {
      return this.entries.createWithHandle(key, type, handle, expiry);
    } catch (error) {
      this.storage.reclaimer.begin(this.types.at(type).store.dispose(handle));
      throw error;
    }
  }

  /** Replaces a string where it lies, if the new one suits the room. */
  overwriteString(entry: EntryRef, value: Slice): boolean {
    const { entries } = this;
    if (!entries.hasHandle(entry)) {
      if (!entries.resizeInline(entry, value.length)) return false;
      const { view, start } = entries.inlineValueOf(entry, this.scratch);
      writeSlice(value, view, start);
    } else if (
      entries.typeOf(entry) === STRING &&
      this.blobs.suits(entries.handleOf(entry), value)
    ) {
      this.blobs.overwrite(entries.handleOf(entry), value);
    } else {
      return false;
    }
    entries.setForm(entry, AS_SET);
    return true;
  }

  /** Pads a string with zeros. Returns the entry, or a new one that has to take its place. */
  padString(entry: EntryRef, key: Slice, length: number): EntryRef {
    const { entries } = this;
    if (entries.hasHandle(entry)) {
      entries.setHandle(entry, this.blobs.grow(entries.handleOf(entry), length));
      return entry;
    }
    const old = entries.inlineValueOf(entry, this.scratch);
    if (length <= old.length) return entry;
    if (entries.resizeInline(entry, length)) {
      bytesAt(old.view, old.start + old.length, length - old.length).fill(0);
      return entry;
    }
    return this.createPadded(key, old, length, entries.expiryOf(entry));
  }

  createPadded(key: Slice, value: Slice, length: number, expiry: Int64): EntryRef {
    if (fitsInline(key.length, length))
      return this.entries.createInline(key, value, expiry, length);
    return this.adopt(key, STRING, this.blobs.create(value, length), expiry);
  }

  /** An entry for the same value under another key or expiry. Only one of the two may own it. */
  relabel(entry: EntryRef, key: Slice, expiry: Int64): EntryRef {
    const { entries } = this;
    const made = entries.hasHandle(entry)
      ? entries.createWithHandle(key, entries.typeOf(entry), entries.handleOf(entry), expiry)
      : this.createString(key, entries.inlineValueOf(entry, this.scratch), expiry);
    if (entries.typeOf(entry) === STRING) entries.setForm(made, entries.formOf(entry));
    entries.setAccess(made, entries.accessOf(entry));
    return made;
  }

  /** An entry with an equal value and expiry that shares nothing with this one. */
  copy(entry: EntryRef, key: Slice): EntryRef {
    const { entries } = this;
    const expiry = entries.expiryOf(entry);
    if (!entries.hasHandle(entry)) return this.relabel(entry, key, expiry);
    const handle = this.storeOf(entry).copy(entries.handleOf(entry));
    return this.adopt(key, entries.typeOf(entry), handle, expiry);
  }

  /** One step of `ValueStore.defragment`. Only the entry points at a handle, so that may move too. */
  defragment(entry: EntryRef, cursor: number): number {
    const { entries } = this;
    if (!entries.hasHandle(entry)) return 0;
    const mover = entries.typeOf(entry) === STRING ? this.blobs : this.storage.heap;
    const handle = mover.relocate(entries.handleOf(entry));
    entries.setHandle(entry, handle);
    return this.storeOf(entry).defragment?.(handle, cursor) ?? 0;
  }

  /** Frees an entry and its value. A large value goes on being freed between requests. */
  free(entry: EntryRef): void {
    if (this.entries.hasHandle(entry)) {
      this.storage.reclaimer.begin(this.storeOf(entry).dispose(this.entries.handleOf(entry)));
    }
    this.storage.heap.free(entry);
  }

  /** Frees an entry whose value `keeper`, on one side of a `relabel`, goes on holding. */
  freeTwin(entry: EntryRef, keeper: EntryRef): void {
    if (this.entries.hasHandle(keeper)) this.storage.heap.free(entry);
    else this.free(entry);
  }

  private storeOf(entry: EntryRef): ValueStore {
    return this.types.at(this.entries.typeOf(entry)).store;
  }
}
