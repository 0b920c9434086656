import { InputBuffer } from './input-buffer.ts';
import { INCOMPLETE, LineReader, NULL_LENGTH, UNKNOWN_LENGTH } from './line-reader.ts';
import {
  ARRAY,
  ATTRIBUTE,
  BIG_NUMBER,
  BOOLEAN,
  BULK,
  BULK_ERROR,
  CR,
  DOUBLE,
  ERROR,
  INTEGER,
  LF,
  MAP,
  NULL,
  PUSH,
  SET,
  SIMPLE,
  STREAM_END,
  STREAM_PART,
  VERBATIM,
} from './markers.ts';
import { parseBigNumber, parseDouble } from './number-text.ts';
import { ProtocolError } from './protocol-error.ts';
import { FORMAT_PREFIX, type ReplyBuilder } from './reply-builders.ts';
import type { MessageReader } from './stream-decoder.ts';

interface ReplyLimits {
  maxBulkLength: number;
  maxElements: number;
  maxDepth: number;
}

/** An aggregate that lacks some of its items. These form a stack, so nesting needs no recursion. */
interface OpenAggregate<Reply> {
  type: number;
  /** How many items complete it, or UNKNOWN_LENGTH if an end marker does. */
  size: number;
  items: Reply[];
  count: number;
  depth: number;
  parent: OpenAggregate<Reply> | undefined;
}

const COLON = 0x3a;
/** The most items that get room before they arrive. */
const MAX_RESERVED = 128;

/**
 * The grammar of replies. Each `read…` method either takes one whole element from the input or
 * leaves the input alone, and returns undefined unless that element completes a value.
 */
export class ReplyReader<Reply> implements MessageReader<Reply> {
  private readonly line = new LineReader();
  private open: OpenAggregate<Reply> | undefined = undefined;
  /** The parts of a streamed string, while one is arriving. */
  private streamed: InputBuffer | undefined = undefined;

  constructor(
    private readonly build: ReplyBuilder<Reply>,
    private readonly limits: ReplyLimits,
  ) {}

  get midMessage(): boolean {
    return this.open !== undefined || this.streamed !== undefined;
  }

  reset(): void {
    this.line.reset();
    this.open = undefined;
    this.streamed = undefined;
  }

  read(input: InputBuffer): Reply | undefined {
    while (input.start < input.end) {
      const start = input.start;
      let reply = this.readElement(input, input.bytes[start]);
      if (input.start === start) break;

      while (reply !== undefined) {
        const open = this.open;
        if (open === undefined) return reply;
        open.items[open.count] = reply;
        const count = ++open.count;
        if (open.size === UNKNOWN_LENGTH) this.checkCount(count);
        reply = count === open.size ? this.close(open) : undefined;
      }
    }
    return undefined;
  }

  private readElement(input: InputBuffer, type: number): Reply | undefined {
    if (this.streamed !== undefined) return this.readStreamedPart(input, type, this.streamed);
    switch (type) {
      case BULK:
      case BULK_ERROR:
      case VERBATIM:
        return this.readBulk(input, type);
      case INTEGER:
        return this.readInteger(input);
      case SIMPLE:
      case ERROR:
        return this.readSimple(input, type);
      case ARRAY:
      case MAP:
      case SET:
      case PUSH:
      case ATTRIBUTE:
        return this.readAggregate(input, type);
      case NULL:
      case BOOLEAN:
      case DOUBLE:
      case BIG_NUMBER:
      case STREAM_END:
        return this.readWord(input, type);
      default:
        throw new ProtocolError(`unknown type byte 0x${type.toString(16).padStart(2, '0')}`);
    }
  }

  private readInteger(input: InputBuffer): Reply | undefined {
    const value = this.line.integer(input);
    if (value === undefined) return undefined;
    input.start = this.line.next;
    return this.build.integer(value);
  }

  private readSimple(input: InputBuffer, type: number): Reply | undefined {
    // These can be as long as any value: MONITOR quotes whole commands in them.
    const end = this.line.findEnd(input, this.limits.maxBulkLength);
    if (end === INCOMPLETE) return undefined;
    const start = input.start + 1;
    input.start = this.line.next;
    return this.build.string(type, input.bytes, start, end);
  }

  private readWord(input: InputBuffer, type: number): Reply | undefined {
    const text = this.line.text(input);
    if (text === undefined) return undefined;
    input.start = this.line.next;

    if (type === DOUBLE) return this.build.double(parseDouble(text), text);
    if (type === BIG_NUMBER) return this.build.bigNumber(parseBigNumber(text));
    if (type === BOOLEAN) {
      if (text !== 't' && text !== 'f') throw new ProtocolError('invalid boolean');
      return this.build.boolean(text === 't');
    }
    if (text !== '') throw new ProtocolError(`text after '${String.fromCharCode(type)}'`);
    return type === NULL ? this.build.null(type) : this.closeStreamedAggregate();
  }

  private readBulk(input: InputBuffer, type: number): Reply | undefined {
    const length = this.line.length(input);
    if (length < 0) return length === INCOMPLETE ? undefined : this.readNoBody(input, type, length);

    const start = this.line.next;
    if (!this.takeBody(input, length, this.limits.maxBulkLength)) return undefined;
    if (type === VERBATIM && (length < FORMAT_PREFIX || input.bytes[start + 3] !== COLON)) {
      throw new ProtocolError('verbatim string lacks its format');
    }
    return this.build.string(type, input.bytes, start, start + length);
  }

  private readNoBody(input: InputBuffer, type: number, length: number): Reply | undefined {
    if (type !== BULK) throw new ProtocolError('invalid length');
    input.start = this.line.next;
    if (length === NULL_LENGTH) return this.build.null(type);
    this.streamed = new InputBuffer();
    return undefined;
  }

  private readStreamedPart(
    input: InputBuffer,
    type: number,
    parts: InputBuffer,
  ): Reply | undefined {
    if (type !== STREAM_PART) throw new ProtocolError("expected ';' in a streamed string");
    const length = this.line.length(input);
    if (length === INCOMPLETE) return undefined;
    if (length < 0) throw new ProtocolError('invalid length');

    const start = this.line.next;
    if (length === 0) {
      input.start = start;
      this.streamed = undefined;
      return this.build.string(BULK, parts.bytes, parts.start, parts.end);
    }
    if (this.takeBody(input, length, this.limits.maxBulkLength - (parts.end - parts.start))) {
      parts.copy(input.bytes.subarray(start, start + length));
    }
    return undefined;
  }

  /** Moves the input past the line just read, a body and its CRLF, if they have all arrived. */
  private takeBody(input: InputBuffer, length: number, maxLength: number): boolean {
    if (length > maxLength) throw new ProtocolError('string is too long');
    const end = this.line.next + length;
    if (end + 2 > input.end) {
      input.missing = end + 2 - input.end;
      return false;
    }
    if (input.bytes[end] !== CR || input.bytes[end + 1] !== LF) {
      throw new ProtocolError('string does not end with CRLF');
    }
    input.start = end + 2;
    return true;
  }

  private readAggregate(input: InputBuffer, type: number): Reply | undefined {
    let size = this.line.length(input);
    if (size === INCOMPLETE) return undefined;
    input.start = this.line.next;

    if (size === NULL_LENGTH) {
      if (type !== ARRAY) throw new ProtocolError('invalid length');
      return this.build.null(type);
    }
    if (size === UNKNOWN_LENGTH) {
      if (type === PUSH || type === ATTRIBUTE) throw new ProtocolError('invalid length');
    } else {
      if (type === MAP || type === ATTRIBUTE) size *= 2;
      this.checkCount(size);
      // The value that attributes describe is read as their last item.
      if (type === ATTRIBUTE) size++;
    }

    const parent = this.open;
    const depth = parent === undefined ? 1 : parent.depth + 1;
    if (depth > this.limits.maxDepth) throw new ProtocolError('nesting is too deep');
    if (size === 0) return this.build.aggregate(type, []);
    const items = new Array<Reply>(size === UNKNOWN_LENGTH ? 0 : Math.min(size, MAX_RESERVED));
    this.open = { type, size, items, count: 0, depth, parent };
    return undefined;
  }

  private checkCount(count: number): void {
    if (count > this.limits.maxElements) throw new ProtocolError('too many elements');
  }

  private closeStreamedAggregate(): Reply {
    const open = this.open;
    if (open?.size !== UNKNOWN_LENGTH || (open.type === MAP && open.count % 2 === 1)) {
      throw new ProtocolError('unexpected end marker');
    }
    return this.close(open);
  }

  private close(open: OpenAggregate<Reply>): Reply {
    this.open = open.parent;
    return this.build.aggregate(open.type, open.items);
  }
}
