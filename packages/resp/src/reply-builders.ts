import { MAX_COLLECTION_SIZE } from './limits.ts';
import * as marker from './markers.ts';
import { ProtocolError } from './protocol-error.ts';
import type { StringCutter } from './string-cutter.ts';
import { decodeUtf8 } from './utf8.ts';
import { Attributed, type Frame, Push, ReplyError, type Value } from './values.ts';

type Text = string | Uint8Array;

/** Decides what the parts of a reply become. `type` is the part's first byte on the wire. */
export interface ReplyBuilder<Reply> {
  /** The range of a verbatim string includes its format and colon. */
  string(type: number, bytes: Uint8Array, start: number, end: number): Reply;
  integer(value: number | bigint): Reply;
  double(value: number, text: string): Reply;
  bigNumber(value: bigint): Reply;
  boolean(value: boolean): Reply;
  null(type: number): Reply;
  /** Pairs come flat. Attributes are followed by the value that they describe. */
  aggregate(type: number, items: Reply[]): Reply;
}

/** `txt:` */
export const FORMAT_PREFIX = 4;

/** Builds plain JavaScript values. */
export class ValueBuilder implements ReplyBuilder<Value<Text>> {
  constructor(private readonly strings: StringCutter) {}

  string(type: number, bytes: Uint8Array, start: number, end: number): Value<Text> {
    if (type === marker.ERROR || type === marker.BULK_ERROR) {
      return errorOf(decodeUtf8(bytes, start, end));
    }
    const skipped = type === marker.VERBATIM ? FORMAT_PREFIX : 0;
    return this.strings.cut(bytes, start + skipped, end);
  }

  integer(value: number | bigint): Value<Text> {
    return value;
  }

  double(value: number): Value<Text> {
    return value;
  }

  bigNumber(value: bigint): Value<Text> {
    return value;
  }

  boolean(value: boolean): Value<Text> {
    return value;
  }

  null(): Value<Text> {
    return null;
  }

  aggregate(type: number, items: Value<Text>[]): Value<Text> {
    if (type === marker.ARRAY) return items;
    if (type === marker.PUSH) return new Push(items);
    if (type === marker.SET) {
      checkCollectionSize(items.length);
      return new Set(items);
    }
    if (type === marker.MAP) return mapOf(items);
    const value = items.pop() as Value<Text>;
    return new Attributed(value, mapOf(items));
  }
}

/** A stack would show only the decoder, and capturing it is most of an error's cost. */
function errorOf(message: string): ReplyError {
  const limit: unknown = Reflect.get(Error, 'stackTraceLimit');
  // Unlike an assignment, this does not throw where Error is frozen.
  Reflect.set(Error, 'stackTraceLimit', 0);
  try {
    return new ReplyError(message);
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

function checkCollectionSize(size: number): void {
  if (size <= MAX_COLLECTION_SIZE) return;
  throw new ProtocolError('too many entries for a Map or Set; use the typed option');
}

function mapOf<Item>(items: Item[]): Map<Item, Item> {
  checkCollectionSize(items.length / 2);
  const map = new Map<Item, Item>();
  for (let i = 0; i < items.length; i += 2) map.set(items[i], items[i + 1]);
  return map;
}

/** Builds frames, which keep every RESP type apart. */
export class FrameBuilder implements ReplyBuilder<Frame<Text>> {
  constructor(private readonly strings: StringCutter) {}

  string(type: number, bytes: Uint8Array, start: number, end: number): Frame<Text> {
    if (type === marker.VERBATIM) {
      const format = String.fromCharCode(bytes[start], bytes[start + 1], bytes[start + 2]);
      const value = this.strings.cut(bytes, start + FORMAT_PREFIX, end);
      return { type: 'verbatim', value, format };
    }
    const value = this.strings.cut(bytes, start, end);
    if (type === marker.BULK) return { type: 'bulk', value };
    if (type === marker.SIMPLE) return { type: 'simple', value };
    return { type: type === marker.ERROR ? 'error' : 'bulkError', value };
  }

  integer(value: number | bigint): Frame<Text> {
    return { type: 'integer', value };
  }

  double(value: number, text: string): Frame<Text> {
    return { type: 'double', value, text };
  }

  bigNumber(value: bigint): Frame<Text> {
    return { type: 'bigNumber', value };
  }

  boolean(value: boolean): Frame<Text> {
    return { type: 'boolean', value };
  }

  null(type: number): Frame<Text> {
    if (type === marker.NULL) return { type: 'null', value: null };
    return { type: type === marker.BULK ? 'nullBulk' : 'nullArray', value: null };
  }

  aggregate(type: number, items: Frame<Text>[]): Frame<Text> {
    if (type === marker.ARRAY) return { type: 'array', value: items };
    if (type === marker.SET) return { type: 'set', value: items };
    if (type === marker.PUSH) return { type: 'push', value: items };
    if (type === marker.MAP) return { type: 'map', value: pairsOf(items) };
    const frame = items.pop() as Frame<Text>;
    frame.attributes = pairsOf(items).concat(frame.attributes ?? []);
    return frame;
  }
}

function pairsOf<Item>(items: Item[]): [Item, Item][] {
  const pairs: [Item, Item][] = [];
  for (let i = 0; i < items.length; i += 2) pairs.push([items[i], items[i + 1]]);
  return pairs;
}
