import { NO_BYTES, type Slice } from '../bytes/slice.ts';

export const UNKNOWN = -1;

/** It follows the last key, and so ends a search. */
const PAST_ALL = 0x7fffffff;

/**
 * The hashes of keys that lie in one buffer, in the order of their places. Keys are known by their
 * place alone, so the list holds only while the buffer stays as it is.
 */
export class KnownHashes {
  count = 0;
  readonly hashes: Int32Array;

  private view = NO_BYTES;
  private readonly starts: Int32Array;
  private readonly lengths: Int32Array;
  private next = 0;

  constructor(capacity: number) {
    this.hashes = new Int32Array(capacity);
    this.lengths = new Int32Array(capacity);
    this.starts = new Int32Array(capacity + 1);
    this.clear();
  }

  /** The key lies behind the others. One in another buffer is listed, but will not be found. */
  add({ view, start, length }: Slice, hash: number): void {
    const at = this.count++;
    if (at === 0) this.view = view;
    this.starts[at] = start;
    this.starts[at + 1] = PAST_ALL;
    this.lengths[at] = view === this.view ? length : UNKNOWN;
    this.hashes[at] = hash;
  }

  /** A key's hash, or `UNKNOWN`. The search never goes back, as requests run in order. */
  find({ view, start, length }: Slice): number {
    if (view !== this.view) return UNKNOWN;
    const { starts } = this;
    let at = this.next;
    while (starts[at] < start) at++;
    this.next = at;
    return starts[at] === start && this.lengths[at] === length ? this.hashes[at] : UNKNOWN;
  }

  clear(): void {
    this.view = NO_BYTES;
    this.count = this.next = 0;
    this.starts[0] = PAST_ALL;
  }
}
