// Replies stay RESP2 bytes for as long as they can, so a long one makes no object for each element.
import type { Reply } from './host.ts';

export const SIMPLE = 0x2b; // +
export const ERROR = 0x2d; // -
export const INTEGER = 0x3a; // :
export const BULK = 0x24; // $
export const ARRAY = 0x2a; // *
const LINE_FEED = 0x0a;

/** Steps through RESP2, an element at a time. An array's header counts as an element. */
export class Cursor {
  type = 0;
  /** An array's elements or a bulk string's bytes; -1 for a null, and otherwise 0. */
  count = 0;
  /** Where the next element begins. */
  at = 0;

  private start = 0;
  private end = 0;

  constructor(public bytes: Buffer) {}

  /** The string, error or digits of the current element. */
  get content(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  /** Returns false, and stays, if the next element is not all there. */
  step(): boolean {
    const { bytes, at } = this;
    const lineEnd = bytes.indexOf(LINE_FEED, at);
    if (lineEnd < 0) return false;
    this.type = bytes[at];
    this.start = at + 1;
    this.end = lineEnd - 1;
    this.count = this.readCount();
    if (this.type === BULK && this.count >= 0) {
      this.start = lineEnd + 1;
      this.end = this.start + this.count;
    }
    if (this.end + 2 > bytes.length) return false;
    this.at = this.end + 2;
    return true;
  }

  private readCount(): number {
    const { type } = this;
    if (type === SIMPLE || type === ERROR || type === INTEGER) return 0;
    const digits = this.bytes.toString('latin1', this.start, this.end);
    if ((type === BULK || type === ARRAY) && /^(?:-1|\d+)$/.test(digits)) return Number(digits);
    throw new Error('its reply is not RESP2');
  }
}

/** Cuts a stream into whole replies. Each keeps its bytes for good. */
export class Splitter {
  /** What has come and has not been taken. */
  private readonly cursor = new Cursor(Buffer.alloc(0));
  /** How many bytes of its memory lie free behind that. */
  private room = 0;
  /** How many elements the first reply lacks so far. */
  private missing = 1;

  get held(): number {
    return this.cursor.bytes.length;
  }

  feed(chunk: Buffer): void {
    const { cursor, held } = this;
    const length = held + chunk.length;
    if (held === 0) {
      cursor.bytes = chunk;
      this.room = 0;
      return;
    }
    if (chunk.length > this.room) {
      const larger = Buffer.allocUnsafeSlow(2 * length);
      larger.set(cursor.bytes);
      cursor.bytes = larger;
      this.room = larger.length - held;
    }
    cursor.bytes = Buffer.from(cursor.bytes.buffer, cursor.bytes.byteOffset, length);
    cursor.bytes.set(chunk, held);
    this.room -= chunk.length;
  }

  take(): Buffer | undefined {
    const { cursor } = this;
    for (; this.missing > 0; this.missing--) {
      if (!cursor.step()) return undefined;
      if (cursor.type === ARRAY) this.missing += Math.max(cursor.count, 0);
    }
    const reply = cursor.bytes.subarray(0, cursor.at);
    cursor.bytes = cursor.bytes.subarray(cursor.at);
    cursor.at = 0;
    this.missing = 1;
    return reply;
  }
}

/** The text of a reply that is an error. */
export function errorOf(reply: Buffer): string | undefined {
  return reply[0] === ERROR ? reply.toString('utf8', 1, reply.length - 2) : undefined;
}

function readValue(cursor: Cursor): Reply {
  cursor.step();
  const { type, count, content } = cursor;
  if (count < 0) return null;
  if (type === ARRAY) return Array.from({ length: count }, () => readValue(cursor));
  if (type === ERROR) return new Error(content.toString());
  if (type !== INTEGER) return content;
  const digits = content.toString();
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits);
}

export function valueOf(reply: Buffer): Reply {
  return readValue(new Cursor(reply));
}

/** A reply as text. That of an array is its elements with commas between. */
export function textOf(reply: Reply): string {
  return Array.isArray(reply) ? reply.map(textOf).join() : (reply?.toString() ?? '');
}
