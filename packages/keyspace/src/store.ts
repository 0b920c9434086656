import { bytesAt, newSlice, sliceOver, type Slice } from './bytes/slice.ts';
import { NO_ENTRY, NO_EXPIRY, type EntryRef } from './entry.ts';
import { Keyspace } from './keyspace.ts';
import { HASH_LIMIT } from './table/hasher.ts';

/** Bytes, or text that stands for its UTF-8 bytes. */
type Bytes = Uint8Array | string;

export interface StoreOptions {
  /** The time in Unix milliseconds. The default is `Date.now`. */
  now?: () => number;
}

/** A map from bytes to bytes that lies outside the JavaScript heap. */
export interface Store {
  /** The number of keys, counting expired ones that no read or `sweep` has met yet. */
  readonly size: number;
  /** The bytes that keys, values and tables take. */
  readonly memoryUsed: number;
  /** Returns a copy of the value. */
  get(key: Bytes): Uint8Array | undefined;
  /** Stores a copy of the value, for `ttl` milliseconds or for good. */
  set(key: Bytes, value: Bytes, options?: { ttl?: number }): void;
  /** Returns whether the key was there. */
  delete(key: Bytes): boolean;
  /** Yields once each key that is there from start to end, however the store changes meanwhile. */
  keys(): IterableIterator<Uint8Array>;
  /** Removes a bounded number of expired keys, and frees unused memory. Call it now and then. */
  sweep(): void;
  clear(): void;
}

const KEYS_PER_STEP = 128;
const SAMPLES_PER_SWEEP = 500;

function toSlice(bytes: Bytes): Slice {
  const array = typeof bytes === 'string' ? new TextEncoder().encode(bytes) : bytes;
  if (!ArrayBuffer.isView(array)) throw new TypeError('Expected a string or a Uint8Array');
  return array.byteLength === 0 ? newSlice(0) : sliceOver(array);
}

function toArray({ view, start, length }: Slice): Uint8Array {
  return bytesAt(view, start, length).slice();
}

export function createStore({ now = () => Date.now() }: StoreOptions = {}): Store {
  const clock = {
    get now(): number {
      return now();
    },
  };
  const keyspace = new Keyspace({ clock, databases: 1 });
  const [db] = keyspace.databases;
  return {
    get size() {
      return db.size;
    },
    get memoryUsed() {
      return keyspace.storage.heap.used;
    },
    get(key) {
      const entry = db.find(toSlice(key));
      return entry === NO_ENTRY ? undefined : toArray(db.stringOf(entry));
    },
    set(key, value, { ttl } = {}) {
      const expiry = ttl === undefined ? NO_EXPIRY : Math.ceil(now() + ttl);
      if (ttl !== undefined && !(ttl > 0 && expiry >= 0 && Number.isSafeInteger(expiry))) {
        throw new RangeError('ttl must be a positive, finite number of milliseconds');
      }
      db.setString(toSlice(key), toSlice(value), expiry);
    },
    delete(key) {
      const entry = db.find(toSlice(key));
      if (entry !== NO_ENTRY) db.remove(entry);
      return entry !== NO_ENTRY;
    },
    *keys() {
      for (let cursor = 0; cursor < HASH_LIMIT;) {
        const found: EntryRef[] = [];
        cursor = db.scan(cursor, KEYS_PER_STEP, found) || HASH_LIMIT;
        yield* found.filter((entry) => !db.isDue(entry)).map((entry) => toArray(db.keyOf(entry)));
      }
    },
    sweep() {
      let samples = 0;
      keyspace.activeExpiry.cycle(1, () => ++samples >= SAMPLES_PER_SWEEP);
      keyspace.storage.heap.trim();
    },
    clear() {
      keyspace.flush([db], false);
    },
  };
}
