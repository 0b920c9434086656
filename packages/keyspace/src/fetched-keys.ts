import { NO_BYTES, type Slice } from './bytes/slice.ts';
import { NO_ENTRY, type EntryRef } from './entry.ts';
import type { KeyIndex } from './key-index.ts';

export const MOST_FETCHED = 128;
export const UNKNOWN = -1;

/** It follows the last key, and so ends a search. */
const PAST_ALL = 0x7fffffff;

// The columns of a key's row.
const ROW = 4;
const START = 0;
const LENGTH = 1;
const HASH = 2;
/** The first entry that has the hash. */
const MATCH = 3;

/**
 * What the prefetcher has learnt about the keys in one buffer, so that their lookups need not learn
 * it again. Keys are known by their place alone, so it holds only while the buffer stays as it is.
 */
export class FetchedKeys {
  count = 0;
  /** Where the matches were found. Whoever takes an entry out of any index, or moves one, unsets it. */
  index: KeyIndex | undefined = undefined;

  private view = NO_BYTES;
  private readonly rows = new Int32Array((MOST_FETCHED + 1) * ROW);
  /** The row at which the last search ended. */
  private row = 0;

  constructor() {
    this.clear();
  }

  /** The key lies behind the others. One in another buffer is listed, but will not be found. */
  add({ view, start, length }: Slice, hash: number): void {
    const { rows } = this;
    const row = this.count++ * ROW;
    if (row === 0) this.view = view;
    rows[row + START] = start;
    rows[row + LENGTH] = view === this.view ? length : UNKNOWN;
    rows[row + HASH] = hash;
    rows[row + MATCH] = NO_ENTRY;
    rows[row + ROW + START] = PAST_ALL;
    rows[row + ROW + HASH] = UNKNOWN;
  }

  hashAt(position: number): number {
    return this.rows[position * ROW + HASH];
  }

  setMatch(position: number, entry: EntryRef): void {
    this.rows[position * ROW + MATCH] = entry;
  }

  /** A key's hash, or `UNKNOWN`. The search never goes back, as requests run in order. */
  hashOf({ view, start, length }: Slice): number {
    if (view !== this.view) return UNKNOWN;
    const { rows } = this;
    let { row } = this;
    while (rows[row + START] < start) row += ROW;
    this.row = row;
    return rows[row + START] === start && rows[row + LENGTH] === length
      ? rows[row + HASH]
      : UNKNOWN;
  }

  /** An entry of the index that has the hash which `hashOf` has just given, if one is known. */
  matchOf(index: KeyIndex, hash: number): EntryRef {
    const { rows, row } = this;
    if (index !== this.index || rows[row + HASH] !== hash) return NO_ENTRY;
    return rows[row + MATCH] as EntryRef;
  }

  clear(): void {
    this.view = NO_BYTES;
    this.index = undefined;
    this.count = this.row = 0;
    this.rows[START] = PAST_ALL;
    this.rows[HASH] = UNKNOWN;
  }
}
