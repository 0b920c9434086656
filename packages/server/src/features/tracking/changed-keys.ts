import {
  compareSlices,
  emptySlice,
  NO_REF,
  Relation,
  standsAt,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Parts } from './directives.ts';
import type { KeyList } from './invalidations.ts';

export function startsWith(bytes: Slice, prefix: Slice): boolean {
  return prefix.length <= bytes.length && standsAt(prefix, bytes.view, bytes.start);
}

/** The keys that wait to be announced, each with the client that changed it last, if any did. */
export class ChangedKeys {
  private readonly keys: Relation<Client | undefined>;
  private readonly one = emptySlice();
  private readonly other = emptySlice();

  constructor(private readonly parts: Parts<'keyspace' | 'ledger'>) {
    this.keys = new Relation(parts.keyspace.storage);
  }

  get size(): number {
    return this.keys.size;
  }

  add(key: Slice, author: Client | undefined): void {
    const { keys } = this;
    const before = this.parts.keyspace.storage.heap.used;
    try {
      const known = keys.find(key);
      if (keys.add(author, key) && known !== NO_REF) keys.remove(keys.firstHolder(known), known);
    } finally {
      this.exemptSince(before);
    }
  }

  clear(): void {
    const before = this.parts.keyspace.storage.heap.used;
    this.keys.clear();
    this.exemptSince(before);
  }

  /** All the keys, in the order of their bytes. */
  sorted(): Int32Array {
    const { keys, one, other } = this;
    const names = new Int32Array(keys.size);
    for (let i = 0, name = keys.oldest; name !== NO_REF; name = keys.after(name)) names[i++] = name;
    return names.sort((a, b) => compareSlices(keys.read(a, one), keys.read(b, other)));
  }

  /** The run of sorted keys that have a prefix. */
  under(prefix: Slice, sorted: Int32Array): Int32Array {
    const { keys, one } = this;
    let first = 0;
    for (let high = sorted.length; first < high;) {
      const middle = (first + high) >>> 1;
      if (compareSlices(keys.read(sorted[middle], one), prefix) < 0) first = middle + 1;
      else high = middle;
    }
    let end = first;
    while (end < sorted.length && startsWith(keys.read(sorted[end], one), prefix)) end++;
    return sorted.subarray(first, end);
  }

  /** Those of some keys that a client was not the last to change. */
  foreignTo(client: Client, names: Int32Array): Int32Array {
    const { keys } = this;
    if (keys.countOf(client) === 0) return names;
    return names.filter((name) => keys.firstHolder(name) !== client);
  }

  list(names: Int32Array): KeyList {
    return { length: names.length, at: (index) => this.keys.read(names[index], this.one) };
  }

  /** An evicted key lands here, so counting these against `maxmemory` would evict without end. */
  private exemptSince(before: number): void {
    const { keyspace, ledger } = this.parts;
    const grown = keyspace.storage.heap.used - before;
    ledger.limited -= grown;
    ledger.exempt += grown;
  }
}
