/** FORMAT BSON, which stands for the value of a document's first field. */
import {
  floatText,
  JsonWriter,
  MAX_DEPTH,
  parseJson,
  quote,
  type JsonText,
} from '@tiny-redis/json/internal';
import type { Slice } from '@tiny-redis/keyspace/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';

const END = 0x00;
const DOUBLE = 0x01;
const STRING = 0x02;
const DOCUMENT = 0x03;
const ARRAY = 0x04;
const BOOLEAN = 0x08;
const NULL = 0x0a;
const INT32 = 0x10;
const INT64 = 0x12;

class BsonReader {
  private readonly view: DataView;
  private readonly end: number;
  private at: number;

  constructor(private readonly input: Slice) {
    this.view = input.view;
    this.at = input.start;
    this.end = input.start + input.length;
  }

  /** Writes the first field's value, and checks the others. */
  firstValue(writer: JsonWriter): void {
    let count = 0;
    this.fields((type) => this.value(type, count++ === 0 ? writer : new JsonWriter(), 0));
    if (count === 0) writer.raw('null');
  }

  private fields(visit: (type: number, name: Slice) => void): void {
    const { view } = this;
    const end = this.at + view.getInt32(this.take(4), true);
    for (let type; (type = view.getUint8(this.take(1))) !== END;) {
      const start = this.at;
      while (view.getUint8(this.take(1)) !== END);
      visit(type, { view, start, length: this.at - 1 - start });
    }
    if (this.at !== end) throw this.malformed();
  }

  private value(type: number, writer: JsonWriter, depth: number): void {
    if (type !== DOCUMENT && type !== ARRAY) return void writer.raw(this.scalar(type));
    if (depth + 1 >= MAX_DEPTH) throw new CommandError('ERR recursion limit exceeded');
    writer.open(type === ARRAY ? '[' : '{');
    this.fields((inner, name) => {
      this.value(inner, type === ARRAY ? writer.item() : writer.key(quote(name)), depth + 1);
    });
    writer.close(type === ARRAY ? ']' : '}');
  }

  private scalar(type: number): string | Slice {
    const { view } = this;
    switch (type) {
      case NULL:
        return 'null';
      case BOOLEAN:
        return String(view.getUint8(this.take(1)) !== 0);
      case INT32:
        return String(view.getInt32(this.take(4), true));
      case INT64:
        return String(view.getBigInt64(this.take(8), true));
      case DOUBLE: {
        const value = view.getFloat64(this.take(8), true);
        return Number.isFinite(value) ? floatText(value) : `{"$numberDouble":"${value}"}`;
      }
      case STRING: {
        const length = view.getInt32(this.take(4), true) - 1;
        const start = this.take(length);
        if (view.getUint8(this.take(1)) !== END) throw this.malformed();
        return quote({ view, start, length });
      }
      default:
        throw new CommandError(`ERR BSON type ${type} is unsupported: JSON has no such value`);
    }
  }

  /** Passes so many bytes, and returns where they start. */
  private take(bytes: number): number {
    if (bytes < 0 || this.at + bytes > this.end) throw this.malformed();
    return (this.at += bytes) - bytes;
  }

  private malformed(): CommandError {
    return new CommandError(`ERR malformed BSON at byte ${this.at - this.input.start}`);
  }
}

export function parseBson(input: Slice): JsonText {
  const writer = new JsonWriter();
  new BsonReader(input).firstValue(writer);
  return parseJson(writer.finish());
}
