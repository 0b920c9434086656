import { emptySlice, type Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Storage } from '../../storage.ts';
import { Dictionaries } from '../packed/dictionaries.ts';

/** Hashes in which no field expires. To build one, `create` it with its first field and `set` the rest. */
export class PlainHashes extends Dictionaries {
  private readonly lent = emptySlice();

  constructor(storage: Storage) {
    super(storage, true);
  }

  protected get maxItems(): number {
    return this.storage.limits.hashMaxListpackEntries;
  }

  protected get maxLength(): number {
    return this.storage.limits.hashMaxListpackValue;
  }

  /** A hash of one field, the first of `expected`. */
  create(field: Slice, value: Slice, expected = 1): Ref {
    const empty = this.packed.create();
    try {
      return this.set(this.expect(empty, expected), field, value);
    } catch (error) {
      this.heap.free(empty);
      throw error;
    }
  }

  /** The slice holds until the next call or change. */
  get(handle: Ref, field: Slice): Slice | undefined {
    if (this.isTable(handle)) {
      const record = this.tables.find(handle, field);
      return record === NO_REF ? undefined : this.tables.valueIn(record, this.lent);
    }
    const place = this.packed.find(handle, field);
    return place > 0 ? this.packed.valueAt(handle, place, this.lent) : undefined;
  }

  /** Neither slice may lie in the hash itself. */
  set(handle: Ref, field: Slice, value: Slice): Ref {
    if (!this.isTable(handle)) {
      return this.putPacked(handle, this.packed.find(handle, field), field, value);
    }
    this.tables.put(handle, field, value);
    return handle;
  }
}
