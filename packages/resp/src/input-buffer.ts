const EMPTY: Uint8Array = new Uint8Array(0);
const MIN_STORE = 1024;
/** A store up to this size is kept for the next message that arrives in pieces. */
const MAX_IDLE_STORE = 256 * 1024;
/** The least that is copied from a chunk to complete what came before it. */
const MIN_JOIN = 64;

/**
 * The bytes that are received and not yet decoded. A reader sees `bytes[start .. end]`, and
 * `advance` shows it more. A chunk is read where it is; only what spans two is copied, into a store
 * that doubles.
 *
 *   store   | left over | joined |
 *   chunk               | joined | waiting              |
 */
export class InputBuffer {
  /** Ends at `end`. */
  bytes = EMPTY;
  start = 0;
  end = 0;
  /** A reader that knows how many more bytes it needs says so here, and no more are copied. */
  missing = 0;
  private store = EMPTY;
  private stored = false;
  /** The latest chunk, while some of it is waiting. */
  private chunk = EMPTY;
  private joined = 0;

  get isEmpty(): boolean {
    return this.start === this.end && this.chunk === EMPTY;
  }

  append(chunk: Uint8Array): void {
    if (this.chunk !== EMPTY) this.join(this.chunk.length);
    if (chunk.length === 0) return;
    // A subclass such as Node's Buffer has a slower `subarray`, and a `slice` that does not copy.
    this.chunk = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    this.joined = 0;
    this.advance();
  }

  /** Brings waiting bytes into sight. Returns false if there are none. */
  advance(): boolean {
    const { chunk, joined, missing } = this;
    if (chunk === EMPTY) return false;
    const unread = this.end - this.start;
    this.missing = 0;
    if (unread > joined) {
      this.join(missing > 0 ? missing : Math.max(unread, MIN_JOIN));
    } else {
      this.show(chunk, joined - unread, false);
      this.chunk = EMPTY;
    }
    return true;
  }

  /** Adds a copy of `piece` to the bytes in sight. */
  copy(piece: Uint8Array): void {
    this.makeRoom(piece.length);
    this.store.set(piece, this.end);
    this.show(this.store.subarray(0, this.end + piece.length), this.start, true);
  }

  /** Once nothing waits: stops depending on the chunk, and lets go of a store that is too large. */
  detach(): void {
    const unread = this.end - this.start;
    if (this.store.length > Math.max(MAX_IDLE_STORE, 4 * unread)) {
      this.store = EMPTY;
      this.stored = false;
    }
    if (unread === 0) this.show(EMPTY, 0, false);
    else if (!this.stored) this.copy(EMPTY);
  }

  clear(): void {
    this.store = this.chunk = EMPTY;
    this.missing = 0;
    this.show(EMPTY, 0, false);
  }

  private show(bytes: Uint8Array, start: number, stored: boolean): void {
    this.bytes = bytes;
    this.start = start;
    this.end = bytes.length;
    this.stored = stored;
  }

  private join(length: number): void {
    const piece = this.chunk.subarray(this.joined, this.joined + length);
    this.copy(piece);
    this.joined += piece.length;
    if (this.joined === this.chunk.length) this.chunk = EMPTY;
  }

  private makeRoom(extra: number): void {
    if (this.stored && this.end + extra <= this.store.length) return;
    const unread = this.end - this.start;
    // Leaving as much free as was moved keeps the total of all moves linear.
    const wanted = 2 * unread + extra;
    if (wanted > this.store.length) this.store = new Uint8Array(Math.max(wanted, MIN_STORE));
    this.store.set(this.bytes.subarray(this.start));
    this.start = 0;
    this.end = unread;
  }
}
