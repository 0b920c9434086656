const EMPTY: Uint8Array = new Uint8Array(0);
const MIN_STORE = 1024;
/** A store up to this size is kept for the next message that arrives in pieces. */
const MAX_IDLE_STORE = 256 * 1024;

/**
 * The bytes that are received and not yet decoded: `bytes[start .. end]`. A chunk is read where it
 * is for as long as it can be; only what outlives it is copied, into a store that doubles.
 */
export class InputBuffer {
  bytes = EMPTY;
  start = 0;
  end = 0;
  private store = EMPTY;

  append(chunk: Uint8Array): void {
    if (this.start === this.end) {
      // A subclass such as Node's Buffer has a slower `subarray`, and a `slice` that does not copy.
      this.bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
      this.start = 0;
      this.end = chunk.length;
      return;
    }
    this.makeRoom(chunk.length);
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Stops depending on the caller's chunk, and lets go of a store that is no longer needed. */
  detach(): void {
    const length = this.end - this.start;
    if (this.store.length > Math.max(MAX_IDLE_STORE, 4 * length)) this.store = EMPTY;
    if (length === 0) this.empty();
    else this.makeRoom(0);
  }

  clear(): void {
    this.store = EMPTY;
    this.empty();
  }

  private empty(): void {
    this.bytes = EMPTY;
    this.start = 0;
    this.end = 0;
  }

  private makeRoom(extra: number): void {
    if (this.bytes === this.store && this.end + extra <= this.store.length) return;
    const length = this.end - this.start;
    // Leaving as much free as was moved keeps the total of all moves linear.
    const wanted = 2 * length + extra;
    if (wanted > this.store.length) this.store = new Uint8Array(Math.max(wanted, MIN_STORE));
    this.store.set(this.bytes.subarray(this.start, this.end));
    this.bytes = this.store;
    this.start = 0;
    this.end = length;
  }
}
