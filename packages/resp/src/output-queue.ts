import { copyBytes, copyText, NO_BYTES } from './bytes.ts';
import { countDigits, MAX_HEADER, writeHeader } from './digits.ts';
import type { Slice } from './slice.ts';

/** Lends the memory that replies are written into. */
export interface ChunkSource {
  /** Returns a chunk of `atLeast` bytes or more. It may throw, to enforce an output limit. */
  take(atLeast: number): DataView;
  give(chunk: DataView): void;
  /**
   * Keeps a long run unchanged where it lies until `endLoan`, so that it needs no copy. Returns a
   * number for the loan, or 0 if it cannot. It may throw as `take` does.
   */
  borrow?(run: Slice): number;
  endLoan?(loan: number): void;
}

/** A run of bytes in a chunk, or on loan. Two share a chunk only around a deferred header or a loan. */
interface Segment {
  view: DataView;
  start: number;
  end: number;
  /** The unresolved header whose room opens this segment, or NO_TOKEN. */
  token: number;
  loan: number;
}

const NO_TOKEN = 0;
const NO_LOAN = 0;
/** Tokens wrap here, and so stay small integers. */
const MAX_TOKEN = 0x3fffffff;
/** A long run asks for this much at a time, which a pooled chunk satisfies. */
const PIECE = 4096;
/** A run this long would drain a pool, so it gets one chunk of its own. */
const HUGE_RUN = 256 * 1024;
/** Below this, a copy costs less than a loan and two more segments. */
const MIN_LOAN = 8 * 1024;
/** Moving this much to close the gap before a header costs less than sending one more segment. */
const MAX_SLIDE = 2048;

/**
 * Bytes that wait to be sent, in borrowed chunks.
 *
 *   sealed[head] ... sealed[last] | view: sent | start ... at | free ... limit
 *
 * The last segment lives in plain fields, so output that fits one chunk allocates nothing. No
 * segment is empty, and an empty queue holds no chunk. A loan lies between two segments of one chunk.
 */
export class OutputQueue {
  protected view = NO_BYTES;
  protected at = 0;
  private limit = 0;
  private start = 0;
  private token = NO_TOKEN;

  private readonly sealed: Segment[] = [];
  private head = 0;
  private sealedBytes = 0;
  private lastToken = NO_TOKEN;
  private readonly source: ChunkSource;

  constructor(source: ChunkSource) {
    this.source = source;
  }

  /** Bytes written and not yet consumed. An unresolved header counts at its greatest size. */
  get pending(): number {
    return this.sealedBytes + this.at - this.start;
  }

  get segmentCount(): number {
    return this.limit === 0 ? 0 : this.sealed.length - this.head + 1;
  }

  segmentView(index: number): DataView {
    const slot = this.head + index;
    return slot < this.sealed.length ? this.sealed[slot].view : this.view;
  }

  segmentStart(index: number): number {
    const slot = this.head + index;
    return slot < this.sealed.length ? this.sealed[slot].start : this.start;
  }

  segmentLength(index: number): number {
    const slot = this.head + index;
    if (slot >= this.sealed.length) return this.at - this.start;
    return this.sealed[slot].end - this.sealed[slot].start;
  }

  /** Drops bytes from the front, once they are sent. Resolve deferred headers before sending. */
  consume(bytes: number): void {
    const rest = this.sealedBytes === 0 ? bytes : this.consumeSealed(bytes);
    if (rest < this.at - this.start) this.start += rest;
    else this.dropLastSegment();
  }

  /**
   * Drops all that was written since `pending` had this value, deferred headers included.
   * Consuming, or resolving a header deferred before that moment, makes the value stale.
   */
  truncate(pending: number): void {
    while (this.limit !== 0 && this.sealedBytes >= pending) this.dropLastSegment();
    if (pending < this.pending) this.at = this.start + pending - this.sealedBytes;
  }

  /** Drops everything and gives every chunk back. */
  clear(): void {
    this.truncate(0);
  }

  /** Leaves room for a header whose count is not known yet. Returns a token to resolve it with. */
  defer(): number {
    this.reserve(MAX_HEADER);
    if (this.at > this.start) this.seal();
    this.at += MAX_HEADER;
    this.lastToken = (this.lastToken % MAX_TOKEN) + 1;
    return (this.token = this.lastToken);
  }

  /** Does nothing if the header has been dropped meanwhile. */
  protected resolve(token: number, marker: number, count: number): void {
    const unused = MAX_HEADER - 3 - countDigits(count);
    if (token === this.token) {
      this.token = NO_TOKEN;
      this.start += unused;
      writeHeader(this.view, this.start, marker, count);
      this.closeGap();
      return;
    }
    for (let slot = this.sealed.length - 1; slot >= this.head; slot--) {
      const segment = this.sealed[slot];
      if (segment.token !== token) continue;
      segment.token = NO_TOKEN;
      segment.start += unused;
      this.sealedBytes -= unused;
      writeHeader(segment.view, segment.start, marker, count);
      return;
    }
  }

  /** Makes room for `bytes` in a row at `at`. The caller must then write at least one. */
  protected reserve(bytes: number): void {
    if (this.at + bytes > this.limit) this.openChunk(bytes);
  }

  protected appendBytes(source: DataView, start: number, length: number): void {
    for (let done = 0; done < length;) {
      const piece = this.roomFor(length - done);
      copyBytes(source, start + done, this.view, this.at, piece);
      this.at += piece;
      done += piece;
    }
  }

  protected appendText(text: string): void {
    for (let done = 0; done < text.length;) {
      const piece = this.roomFor(text.length - done);
      copyText(text, done, this.view, this.at, piece);
      this.at += piece;
      done += piece;
    }
  }

  /** Returns whether a run could be borrowed. If so, the caller must then write one or two bytes. */
  protected appendLoan(run: Slice): boolean {
    const { view, start, length } = run;
    if (length < MIN_LOAN || this.at + 2 > this.limit) return false;
    const loan = this.source.borrow?.(run) ?? NO_LOAN;
    if (loan === NO_LOAN) return false;
    this.seal();
    this.sealed.push({ view, start, end: start + length, token: NO_TOKEN, loan });
    this.sealedBytes += length;
    return true;
  }

  /** Returns how much of a run can be written at `at`, which is never nothing. */
  private roomFor(run: number): number {
    // The two extra bytes are for the line end that usually follows.
    if (this.at === this.limit) this.openChunk(run >= HUGE_RUN ? run + 2 : Math.min(run, PIECE));
    return Math.min(run, this.limit - this.at);
  }

  private openChunk(atLeast: number): void {
    // This comes first: if it throws, the queue is as it was.
    const chunk = this.source.take(atLeast);
    if (this.limit !== 0) this.seal();
    this.view = chunk;
    this.start = 0;
    this.at = 0;
    this.limit = chunk.byteLength;
  }

  private seal(): void {
    const { view, start, at, token } = this;
    this.sealed.push({ view, start, end: at, token, loan: NO_LOAN });
    this.sealedBytes += this.at - this.start;
    this.start = this.at;
    this.token = NO_TOKEN;
  }

  /** Makes the last sealed segment the one being written. */
  private unseal(): void {
    const segment = this.sealed.pop()!;
    this.view = segment.view;
    this.start = segment.start;
    this.at = segment.end;
    this.limit = segment.view.byteLength;
    this.token = segment.token;
    this.sealedBytes -= segment.end - segment.start;
    this.compact();
  }

  /** Joins a short last segment to the one before, so that small replies leave in one piece. */
  private closeGap(): void {
    const { view, start } = this;
    const length = this.at - start;
    if (this.sealedBytes === 0 || length > MAX_SLIDE) return;
    if (this.sealed[this.sealed.length - 1].view !== view) return;
    this.unseal();
    copyBytes(view, start, view, this.at, length);
    this.at += length;
  }

  private dropLastSegment(): void {
    const chunk = this.view;
    if (this.sealedBytes > 0) this.dropLastLoan();
    if (this.sealedBytes > 0) {
      this.unseal();
    } else {
      this.view = NO_BYTES;
      this.start = 0;
      this.at = 0;
      this.limit = 0;
      this.token = NO_TOKEN;
    }
    if (this.view !== chunk) this.source.give(chunk);
  }

  private dropLastLoan(): void {
    const { loan, start, end } = this.sealed[this.sealed.length - 1];
    if (loan === NO_LOAN) return;
    this.sealed.pop();
    this.sealedBytes -= end - start;
    this.compact();
    this.source.endLoan?.(loan);
  }

  /** Returns how many of the bytes fall in the last segment. */
  private consumeSealed(bytes: number): number {
    let rest = bytes;
    while (rest > 0 && this.sealedBytes > 0) {
      const segment = this.sealed[this.head];
      const taken = Math.min(rest, segment.end - segment.start);
      segment.start += taken;
      this.sealedBytes -= taken;
      rest -= taken;
      if (segment.start < segment.end) break;

      const { view, loan } = segment;
      segment.view = NO_BYTES;
      this.head++;
      if (loan !== NO_LOAN) this.source.endLoan?.(loan);
      else if (!this.goesOnIn(view)) this.source.give(view);
    }
    this.compact();
    return rest;
  }

  /** Whether more of the output lies in the chunk of the segment that has just been consumed. */
  private goesOnIn(chunk: DataView): boolean {
    const { sealed, head } = this;
    if (head === sealed.length) return this.view === chunk;
    return sealed[head].view === chunk || sealed[head].loan !== NO_LOAN;
  }

  /** Removes consumed slots once they are half of the list, which spreads the cost over them. */
  private compact(): void {
    if (this.head === 0 || this.head * 2 < this.sealed.length) return;
    this.sealed.splice(0, this.head);
    this.head = 0;
  }
}
