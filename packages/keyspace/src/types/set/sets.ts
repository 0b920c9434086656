import { formatInt64, MAX_INTEGER_LENGTH, parseInt64, type Int64 } from '../../bytes/integer.ts';
import { emptySlice, newSlice, type Slice } from '../../bytes/slice.ts';
import type { Ref } from '../../memory/address.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import { Dictionaries } from '../packed/dictionaries.ts';
import { countOf, formOf, HEADER_BYTES, INTEGERS } from '../packed/header.ts';
import { storedBytes, type ItemTest, type ItemVisitor } from '../packed/item.ts';
import { Intsets } from './intsets.ts';

const NO_VALUE: Slice = emptySlice();

/** The sets on one heap. To build one, `create` it with its first member and `add` the rest. */
export class Sets extends Dictionaries {
  private readonly intsets: Intsets;
  private readonly lentDigits = newSlice(MAX_INTEGER_LENGTH);
  /** Walks may nest, so each needs digits of its own, and a new buffer costs more than a short walk. */
  private readonly spareDigits: Slice[] = [];

  constructor(storage: Storage) {
    super(storage, false);
    this.intsets = new Intsets(storage.heap);
  }

  protected get maxItems(): number {
    return this.storage.limits.setMaxListpackEntries;
  }

  protected get maxLength(): number {
    return this.storage.limits.setMaxListpackValue;
  }

  private get maxIntegers(): number {
    return this.storage.limits.setMaxIntsetEntries;
  }

  /** A set of one member, the first of `expected`. */
  create(member: Slice, expected = 1): Ref {
    const integers = expected <= this.maxIntegers && parseInt64(member) !== undefined;
    const empty = this.createEmpty(integers ? 'intset' : 'listpack');
    try {
      return this.add(this.expect(empty, expected), member);
    } catch (error) {
      this.heap.free(empty);
      throw error;
    }
  }

  /** No key may hold it while it is empty. */
  createEmpty(encoding: 'intset' | 'listpack'): Ref {
    return encoding === 'intset' ? this.intsets.create() : this.packed.create();
  }

  add(handle: Ref, member: Slice): Ref {
    if (this.isTable(handle)) {
      this.tables.put(handle, member, NO_VALUE);
      return handle;
    }
    if (this.isIntset(handle)) return this.addToIntset(handle, member);
    const place = this.packed.find(handle, member);
    return place > 0 ? handle : this.putPacked(handle, place, member, NO_VALUE);
  }

  /** Turns a set into an intset, if its members allow that. */
  preferIntset(handle: Ref): Ref {
    if (this.isIntset(handle) || this.sizeOf(handle) > this.maxIntegers) return handle;
    const values: Int64[] = [];
    const allIntegers = this.every(handle, (member) => {
      const value = parseInt64(member);
      if (value !== undefined) values.push(value);
      return value !== undefined;
    });
    if (!allIntegers) return handle;
    values.sort((a, b) => (a < b ? -1 : 1));
    let intset = this.intsets.create();
    try {
      values.forEach((value, index) => (intset = this.intsets.insert(intset, index, value)));
    } catch (error) {
      this.heap.free(intset);
      throw error;
    }
    this.free(handle);
    return intset;
  }

  isIntset(handle: Ref): boolean {
    return formOf(this.heap, handle) >= INTEGERS;
  }

  override encodingOf(handle: Ref): string {
    return this.isIntset(handle) ? 'intset' : super.encodingOf(handle);
  }

  override expect(handle: Ref, count: number): Ref {
    if (!this.isIntset(handle)) return super.expect(handle, count);
    if (count <= this.maxIntegers) return handle;
    const table = this.copyToTable(handle);
    this.heap.free(handle);
    return table;
  }

  override has(handle: Ref, member: Slice): boolean {
    return this.isIntset(handle) ? this.indexOf(handle, member) >= 0 : super.has(handle, member);
  }

  override remove(handle: Ref, member: Slice): Ref {
    if (!this.isIntset(handle)) return super.remove(handle, member);
    const index = this.indexOf(handle, member);
    return index < 0 ? handle : this.intsets.remove(handle, index);
  }

  override every(handle: Ref, test: ItemTest): boolean {
    if (!this.isIntset(handle)) return super.every(handle, test);
    const digits = this.spareDigits.pop() ?? newSlice(MAX_INTEGER_LENGTH);
    const count = countOf(this.heap, handle);
    let index = 0;
    while (index < count && test(this.memberAt(handle, index, digits), NO_VALUE)) index++;
    this.spareDigits.push(digits);
    return index === count;
  }

  override pick(handle: Ref): Slice {
    if (!this.isIntset(handle)) return super.pick(handle);
    const index = this.storage.random.below(countOf(this.heap, handle));
    return this.memberAt(handle, index, this.lentDigits);
  }

  override draw(handle: Ref, count: number, visit: ItemVisitor): void {
    if (!this.isIntset(handle)) return super.draw(handle, count, visit);
    for (let i = 0; i < count; i++) visit(this.pick(handle), NO_VALUE);
  }

  private memberAt(intset: Ref, index: number, digits: Slice): Slice {
    return formatInt64(this.intsets.at(intset, index), digits);
  }

  private indexOf(intset: Ref, member: Slice): number {
    const value = parseInt64(member);
    return value === undefined ? -1 : this.intsets.find(intset, value);
  }

  private addToIntset(intset: Ref, member: Slice): Ref {
    const count = countOf(this.heap, intset);
    const value = parseInt64(member);
    if (value !== undefined) {
      const index = this.intsets.find(intset, value);
      if (index >= 0) return intset;
      if (count < this.maxIntegers) return this.intsets.insert(intset, ~index, value);
    } else if (
      count < this.maxItems &&
      member.length <= this.maxLength &&
      this.every(intset, ({ length }) => length <= this.maxLength)
    ) {
      return this.moveToListpack(intset, member);
    }
    return this.moveToTable(intset, member, NO_VALUE);
  }

  private moveToListpack(intset: Ref, member: Slice): Ref {
    let block = this.packed.create();
    let end = HEADER_BYTES;
    const append = (name: Slice): void => {
      block = this.packed.append(block, end, name, NO_VALUE);
      end += storedBytes(name);
    };
    try {
      this.forEach(intset, append);
      append(member);
    } catch (error) {
      this.heap.free(block);
      throw error;
    }
    this.heap.free(intset);
    return block;
  }
}

export const STORED_SET: StoredType<Sets> = {
  name: 'set',
  createStore: (storage) => new Sets(storage),
};
