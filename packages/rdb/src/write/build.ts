/** Stores a plain record in a keyspace, which sorts what has an order and drops what repeats. */
import {
  HASH,
  LIST,
  NO_EXPIRY,
  SET,
  sliceOver,
  SORTED_SET,
  STREAM,
  StreamId,
  toInt64,
  type Database,
  type EntryRef,
  type Int64,
  type Slice,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import type { KeyRecord, StreamGroupValue, StreamValue } from '../record-types.ts';

/** Bytes, or text that stands for its UTF-8 form. */
export type Text = Uint8Array | string;

const MAX_ID_PART = 2n ** 64n - 1n;

function bytesOf(text: Text): Uint8Array {
  if (typeof text === 'string') return new TextEncoder().encode(text);
  if (ArrayBuffer.isView(text)) return text;
  throw new TypeError(`expected a string or a Uint8Array, not ${typeof text}`);
}

function sliceOf(text: Text): Slice {
  return sliceOver(bytesOf(text));
}

export function byteStringOf(text: Text): string {
  const { buffer, byteOffset, byteLength } = bytesOf(text);
  return Buffer.from(buffer, byteOffset, byteLength).toString('latin1');
}

function integerOf(value: Int64, name: string, least = 0): Int64 {
  const whole = typeof value === 'bigint' || Number.isInteger(value);
  const integer = whole && value >= least ? toInt64(BigInt(value)) : undefined;
  if (integer === undefined)
    throw new TypeError(`${name} must be a 64-bit integer from ${least} up`);
  return integer;
}

function idOf(text: string): StreamId {
  const parts = /^\d{1,20}-\d{1,20}$/.test(text) ? text.split('-').map(BigInt) : [];
  if (parts.length === 0 || parts.some((part) => part > MAX_ID_PART)) {
    throw new TypeError(`${JSON.stringify(text)} is not a stream id such as "1-0"`);
  }
  return new StreamId().setTime(parts[0]).setSequence(parts[1]);
}

function filled<T>(items: readonly T[]): readonly T[] {
  if (!Array.isArray(items) || items.length === 0) {
    throw new TypeError('expected an array that is not empty');
  }
  return items as readonly T[];
}

function addGroup(stream: Stream, source: StreamGroupValue<Text>): void {
  const name = sliceOf(source.name);
  if (stream.groups.find(name) !== undefined) throw new TypeError('two groups have one name');
  const group = stream.addGroup(name);
  group.lastId = idOf(source.lastId);
  group.entriesRead = integerOf(source.entriesRead, 'entriesRead', -1);
  for (const { name, seenTime, pending } of source.consumers) {
    if (group.consumers.find(sliceOf(name)) !== undefined) {
      throw new TypeError('two consumers have one name');
    }
    const consumer = group.addConsumer(sliceOf(name), Number(integerOf(seenTime, 'seenTime')));
    for (const { id, deliveryTime, deliveryCount } of pending) {
      const time = Number(integerOf(deliveryTime, 'deliveryTime'));
      group.assign(idOf(id), consumer, time, integerOf(deliveryCount, 'deliveryCount'));
    }
  }
}

function fillStream(stream: Stream, source: StreamValue<Text>): void {
  for (const entry of source.entries) {
    const id = idOf(entry.id);
    if (id.compare(stream.lastId) <= 0) throw new TypeError(`the id ${entry.id} is out of order`);
    const fields = filled(entry.fields).flatMap(([name, value]) => [sliceOf(name), sliceOf(value)]);
    stream.append(id, { count: fields.length, at: (index) => fields[index] });
  }
  const lastId = idOf(source.lastId);
  if (lastId.compare(stream.lastId) < 0) throw new TypeError('lastId is before the last entry');
  stream.lastId = lastId;
  stream.maxDeletedId = idOf(source.maxDeletedId);
  stream.entriesAdded = integerOf(source.entriesAdded, 'entriesAdded');
  for (const group of source.groups) addGroup(stream, group);
}

/** Throws a `TypeError` for a value that Redis could not hold. The keyspace is then of no more use. */
export function storeRecord(db: Database, record: KeyRecord<Text>): EntryRef {
  const { lists, sets, sortedSets, hashes, streams } = db.values;
  const key = sliceOf(record.key);
  const { expiresAt } = record;
  const expiry = expiresAt === undefined ? NO_EXPIRY : integerOf(expiresAt, 'expiresAt');
  switch (record.type) {
    case 'string':
      return db.setString(key, sliceOf(record.value), expiry);
    case 'list': {
      const list = lists.create();
      for (const element of filled(record.value)) lists.push(list, 'right', sliceOf(element));
      return db.put(key, LIST, list, expiry);
    }
    case 'set': {
      let set = sets.create(sliceOf(filled(record.value)[0]), record.value.length);
      for (const member of record.value) set = sets.add(set, sliceOf(member));
      return db.put(key, SET, set, expiry);
    }
    case 'zset': {
      let set = sortedSets.create(filled(record.value).length);
      for (const [member, score] of record.value) {
        if (typeof score !== 'number' || Number.isNaN(score))
          throw new TypeError('a score must be a number');
        set = sortedSets.set(set, sliceOf(member), score);
      }
      return db.put(key, SORTED_SET, set, expiry);
    }
    case 'hash': {
      const [[name, value]] = filled(record.value);
      let hash = hashes.create(sliceOf(name), sliceOf(value), record.value.length);
      for (const pair of record.value) hash = hashes.set(hash, sliceOf(pair[0]), sliceOf(pair[1]));
      return db.put(key, HASH, hash, expiry);
    }
    case 'stream':
      return db.put(
        key,
        STREAM,
        streams.build((stream) => fillStream(stream, record.value)),
        expiry,
      );
    default:
      throw new TypeError(
        `${JSON.stringify((record as { type: unknown }).type)} is not a type of record`,
      );
  }
}
