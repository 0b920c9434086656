/** An error reply. Decoding returns it as a value, because the stream goes on after it. */
export class ReplyError extends Error {
  override readonly name = 'ReplyError';

  /** The first word of the message, such as `ERR` or `WRONGTYPE`. */
  get code(): string {
    return this.message.split(' ', 1)[0];
  }
}

/** A RESP3 push: a message from the server that answers no command. */
export class Push<Item = Value> {
  readonly items: Item[];

  constructor(items: Item[]) {
    this.items = items;
  }
}

/** A value that came with RESP3 attributes. */
export class Attributed<Item = Value> {
  readonly value: Item;
  readonly attributes: Map<Item, Item>;

  constructor(value: Item, attributes: Map<Item, Item>) {
    this.value = value;
    this.attributes = attributes;
  }
}

/** A reply as plain JavaScript. `Text` is `Uint8Array` under the `bytes` option. */
export type Value<Text = string> =
  | Text
  | number
  | bigint
  | boolean
  | null
  | ReplyError
  | Value<Text>[]
  | Map<Value<Text>, Value<Text>>
  | Set<Value<Text>>
  | Push<Value<Text>>
  | Attributed<Value<Text>>;

/** A reply with its exact RESP type. `Text` is `Uint8Array` under the `bytes` option. */
export type Frame<Text = string> = (
  | { type: 'simple' | 'error' | 'bulk' | 'bulkError'; value: Text }
  | { type: 'verbatim'; value: Text; format: string }
  | { type: 'integer'; value: number | bigint }
  | { type: 'double'; value: number; text?: string }
  | { type: 'bigNumber'; value: bigint }
  | { type: 'boolean'; value: boolean }
  | { type: 'null' | 'nullBulk' | 'nullArray'; value: null }
  | { type: 'array' | 'set' | 'push'; value: Frame<Text>[] }
  | { type: 'map'; value: [Frame<Text>, Frame<Text>][] }
) & { attributes?: [Frame<Text>, Frame<Text>][] };
