import { emptySlice, point, type Database, type Prefetcher } from '@tiny-redis/keyspace/internal';

const ARRAY = 0x2a;
const CR = 0x0d;
const ZERO = 0x30;
const MAX_DIGITS = 6;
/** A smaller database stays in the processor's cache anyway. */
const MIN_KEYS = 8192;
const LONGEST_KEY = 256;

// The first four bytes of a name, with the bit of lower case set in each.
const CASE_BITS = 0x20202020;
const EVAL = 0x6576616c;
const FCAL = 0x6663616c;
const MGET = 0x6d676574;
const MSET = 0x6d736574;
const DEL = 0x64656c2d;
const EXIS = 0x65786973;
const UNLI = 0x756e6c69;
/** A step that leads past any count of arguments. */
const NO_MORE = 1 << 24;

function firstKeyOf(letters: number): number {
  return letters === EVAL || letters === FCAL ? 3 : 1;
}

function keyStepOf(letters: number): number {
  if (letters === MSET) return 2;
  return letters === MGET || letters === DEL || letters === EXIS || letters === UNLI ? 1 : NO_MORE;
}

/**
 * Skims requests that are about to run, and has the keys that they seem to name fetched from memory
 * side by side. In a large database, waiting for memory is most of a command's time.
 *
 * It guesses where the keys stand and checks nothing: a wrong guess only wastes a fetch. Lookups
 * reuse the keys' hashes until the next `fetch` or `forget`, so one must follow a change of the bytes.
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
    const { prefetcher } = this;
    if (db.size < MIN_KEYS) return end;
    let at = start;
    while (at < end && prefetcher.hasRoom) {
      if (view.getUint8(at) !== ARRAY) return end;
      at = this.skipHeader(view, at, end);
      const count = this.number;
      at = this.skipHeader(view, at, end);
      if (at + 4 > end) return end;
      const letters = view.getInt32(at) | CASE_BITS;
      at += this.number + 2;
      for (let index = 1, keyIndex = firstKeyOf(letters); index < count && at < end; index++) {
        at = this.skipHeader(view, at, end);
        const length = this.number;
        if (index === keyIndex && prefetcher.hasRoom) {
          keyIndex += keyStepOf(letters);
          if (length <= LONGEST_KEY && at + length <= end) {
            prefetcher.add(db, point(this.key, view, at, length));
          }
        }
        at += length + 2;
      }
    }
    return at;
  }

  fetch(): void {
    this.prefetcher.fetch();
  }

  forget(): void {
    this.prefetcher.forget();
  }

  /** Nearly every header has one digit or two, which one word holds with the CR behind them. */
  private skipHeader(view: DataView, start: number, end: number): number {
    if (start + 4 > end) return end;
    const word = view.getInt32(start, true);
    const first = (word >> 8) & 0xf;
    if (((word >> 16) & 0xff) === CR) {
      this.number = first;
      return start + 4;
    }
    if (word >> 24 !== CR) return this.skipLongHeader(view, start, end);
    this.number = first * 10 + ((word >> 16) & 0xf);
    return start + 5;
  }

  private skipLongHeader(view: DataView, start: number, end: number): number {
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
