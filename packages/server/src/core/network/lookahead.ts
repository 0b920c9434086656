import { emptySlice, point, type Database, type Prefetcher } from '@tiny-redis/keyspace/internal';

const ARRAY = 0x2a;
const CR = 0x0d;
const ZERO = 0x30;
const MAX_DIGITS = 6;
/** A smaller database stays in the processor's cache anyway. */
const MIN_KEYS = 8192;
const LONGEST_KEY = 256;
const EVAL = 0x6576616c;
const FCAL = 0x6663616c;

/** Where a command's first key stands, going by its first four letters. */
function keyIndexOf(view: DataView, name: number): number {
  const letters = view.getInt32(name) | 0x20202020;
  return letters === EVAL || letters === FCAL ? 3 : 1;
}

/**
 * Skims requests that are about to run, and has the keys that they seem to name fetched from memory
 * side by side. In a large database, waiting for memory is most of a command's time.
 *
 * It guesses where the first key stands and checks nothing: a wrong guess only wastes a fetch.
 */
export class Lookahead {
  private readonly key = emptySlice();
  /** The number on the line that `skipHeader` last passed. */
  private number = 0;

  constructor(private readonly prefetcher: Prefetcher) {}

  get hasRoom(): boolean {
    return this.prefetcher.hasRoom;
  }

  /** Notes the keys of the requests in a range, as many as fit. Returns where it stopped. */
  skim(db: Database, view: DataView, start: number, end: number): number {
    if (db.size < MIN_KEYS) return end;
    let at = start;
    while (at < end && this.prefetcher.hasRoom) {
      if (view.getUint8(at) !== ARRAY) return end;
      at = this.skipHeader(view, at, end);
      const count = this.number;
      for (let index = 0, keyIndex = 1; index < count && at < end; index++) {
        at = this.skipHeader(view, at, end);
        const length = this.number;
        if (index === 0 && at + 4 <= end) keyIndex = keyIndexOf(view, at);
        if (index === keyIndex && length <= LONGEST_KEY && at + length <= end) {
          this.prefetcher.add(db, point(this.key, view, at, length));
        }
        at += length + 2;
      }
    }
    return at;
  }

  fetch(): void {
    this.prefetcher.fetch();
  }

  private skipHeader(view: DataView, start: number, end: number): number {
    const limit = Math.min(end, start + 2 + MAX_DIGITS);
    let number = 0;
    for (let at = start + 1; at < limit; at++) {
      const byte = view.getUint8(at);
      if (byte === CR) {
        this.number = number;
        return at + 2;
      }
      number = number * 10 + ((byte - ZERO) & 0xf);
    }
    return end;
  }
}
