import { ARRAY, Cursor, ERROR, INTEGER, SIMPLE } from '../replies.ts';

/** Text leaves V8's heap in pieces of this size. Base64 can be cut at any multiple of three. */
const PIECE = 48 * 1024;

/** Turns RESP2 replies into Upstash's JSON. Integers keep all their digits. */
class Writer {
  private readonly pieces: Buffer[] = [];
  private text = '';

  constructor(
    private readonly cursor: Cursor,
    private readonly base64: boolean,
  ) {}

  finish(): Buffer {
    return Buffer.concat([...this.pieces, Buffer.from(this.text)]);
  }

  /** An array of the outcomes of the next so many replies. */
  outcomes(count: number): this {
    this.put('[');
    for (let i = 0; i < count; i++) this.put(i > 0 ? ',' : '').outcome();
    return this.put(']');
  }

  /** `{"result": ...}` or `{"error": ...}` for the next reply. */
  outcome(): this {
    const { cursor } = this;
    cursor.step();
    if (cursor.type === ERROR) return this.value();
    // Upstash's client knows this one exception to base64, and only outside arrays.
    if (cursor.type === SIMPLE && cursor.content.toString() === 'OK') {
      return this.put('{"result":"OK"}');
    }
    return this.put('{"result":').value().put('}');
  }

  /** It keeps a stack of its own, since a script can nest its reply deeper than V8's allows. */
  private value(): this {
    const { cursor } = this;
    const left: number[] = [];
    for (; ; cursor.step()) {
      if (cursor.type === ARRAY && cursor.count > 0) {
        left.push(cursor.count);
        this.put('[');
        continue;
      }
      this.leaf();
      for (; left.length > 0 && --left[left.length - 1] === 0; left.pop()) this.put(']');
      if (left.length === 0) return this;
      this.put(',');
    }
  }

  private leaf(): this {
    const { type, count, content } = this.cursor;
    if (count < 0) return this.put('null');
    if (type === ARRAY) return this.put('[]');
    if (type === INTEGER) return this.put(content.toString());
    if (type === ERROR) return this.put('{"error":').string(content).put('}');
    return this.base64 ? this.encoded(content) : this.string(content);
  }

  private encoded(bytes: Buffer): this {
    this.put('"');
    for (let at = 0; at < bytes.length; at += PIECE) {
      this.put(bytes.subarray(at, at + PIECE).toString('base64'));
    }
    return this.put('"');
  }

  private string(bytes: Buffer): this {
    if (bytes.length <= PIECE) return this.put(JSON.stringify(bytes.toString()));
    const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    this.put('"');
    for (let at = 0; at < bytes.length; at += PIECE) {
      const stream = at + PIECE < bytes.length;
      const text = decoder.decode(bytes.subarray(at, at + PIECE), { stream });
      this.put(JSON.stringify(text).slice(1, -1));
    }
    return this.put('"');
  }

  private put(text: string): this {
    this.text += text;
    if (this.text.length >= PIECE) {
      this.pieces.push(Buffer.from(this.text));
      this.text = '';
    }
    return this;
  }
}

export function jsonOfReply(reply: Buffer, base64: boolean): Buffer {
  return new Writer(new Cursor(reply), base64).outcome().finish();
}

export function jsonOfReplies(replies: readonly Buffer[], base64: boolean): Buffer {
  return new Writer(new Cursor(Buffer.concat(replies)), base64).outcomes(replies.length).finish();
}

/** For the array that EXEC gives, whose elements are replies. */
export function jsonOfTransaction(reply: Buffer, base64: boolean): Buffer {
  const cursor = new Cursor(reply);
  cursor.step();
  return new Writer(cursor, base64).outcomes(cursor.count).finish();
}
