/** What an RDB file holds, as plain data. `Bytes` is how keys, elements and names are given. */
export type RdbRecord<Bytes = Uint8Array> = AuxRecord | FunctionRecord | KeyRecord<Bytes>;

/** A fact about the file, such as `redis-ver`. Both parts are UTF-8 text. */
export interface AuxRecord {
  type: 'aux';
  name: string;
  value: string;
}

/** A library of functions, as the UTF-8 text that FUNCTION LOAD takes. */
export interface FunctionRecord {
  type: 'function';
  source: string;
}

export type KeyRecord<Bytes = Uint8Array> = {
  db: number;
  key: Bytes;
  /** Unix milliseconds. Here and in streams, an integer is a bigint only beyond 2^53. */
  expiresAt?: number | bigint;
} & RdbValue<Bytes>;

export type RdbValue<Bytes = Uint8Array> =
  | { type: 'string'; value: Bytes }
  | { type: 'array'; value: ArrayValue<Bytes> }
  | { type: 'list'; value: Bytes[] }
  | { type: 'set'; value: Bytes[] }
  | { type: 'zset'; value: [member: Bytes, score: number][] }
  /** A field that expires has a third item, in Unix milliseconds. */
  | { type: 'hash'; value: [field: Bytes, value: Bytes, expiresAt?: number][] }
  | { type: 'stream'; value: StreamValue<Bytes> }
  /** `name` is that of the module's type, such as `ReJSON-RL`, and `version` of its encoding. */
  | { type: 'module'; value: { name: string; version: number; items: ModuleItem<Bytes>[] } };

/** One thing that a module has saved. An integer is its 64 bits, as a signed number. */
export type ModuleItem<Bytes = Uint8Array> =
  { integer: number | bigint } | { float: number } | { double: number } | { string: Bytes };

/** An index is a bigint only beyond 2^53. */
export interface ArrayValue<Bytes = Uint8Array> {
  elements: [index: number | bigint, element: Bytes][];
  /** Where ARINSERT puts its next element. */
  insertIndex: number | bigint;
}

/** Ids are written as in commands: `1700000000000-0`. */
export interface StreamValue<Bytes = Uint8Array> {
  entries: { id: string; fields: [field: Bytes, value: Bytes][] }[];
  lastId: string;
  maxDeletedId: string;
  entriesAdded: number | bigint;
  groups: StreamGroupValue<Bytes>[];
  /** The state of idempotent XADD, if the stream has any. A producer's ids are oldest first. */
  idempotence?: {
    duration: number;
    maxSize: number;
    added: number | bigint;
    duplicates: number | bigint;
    producers: { name: Bytes; ids: [idempotentId: Bytes, entryId: string][] }[];
  };
}

export interface StreamGroupValue<Bytes = Uint8Array> {
  name: Bytes;
  lastId: string;
  /** -1 if it is not known. */
  entriesRead: number | bigint;
  consumers: StreamConsumerValue<Bytes>[];
  /** What XNACK has given back, in its order, if anything. */
  released?: { id: string; deliveryCount: number | bigint }[];
}

export interface StreamConsumerValue<Bytes = Uint8Array> {
  name: Bytes;
  seenTime: number;
  /** -1 if it has never been given an entry. */
  activeTime: number;
  pending: { id: string; deliveryTime: number; deliveryCount: number | bigint }[];
}
