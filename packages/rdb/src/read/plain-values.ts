/** Copies values off the heap into plain data. */
import {
  bytesAt,
  HASH,
  LIST,
  SET,
  SORTED_SET,
  StreamId,
  type Keyspace,
  type Ref,
  type Slice,
  type StreamGroup,
  type ValueType,
} from '@tiny-redis/keyspace/internal';
import type { RdbValue, StreamGroupValue, StreamValue } from '../record-types.ts';

export function plainBytes({ view, start, length }: Slice): Uint8Array {
  return Buffer.from(bytesAt(view, start, length));
}

export function plainCollection({ values }: Keyspace, type: ValueType, handle: Ref): RdbValue {
  if (type === LIST || type === SET) {
    const value: Uint8Array[] = [];
    const store = type === LIST ? values.lists : values.sets;
    store.forEach(handle, (element) => void value.push(plainBytes(element)));
    return { type: type === LIST ? 'list' : 'set', value };
  }
  if (type === SORTED_SET) {
    const value: [Uint8Array, number][] = [];
    values.sortedSets.forEach(handle, (member, score) => value.push([plainBytes(member), score]));
    return { type: 'zset', value };
  }
  if (type === HASH) {
    const value: [Uint8Array, Uint8Array][] = [];
    values.hashes.forEach(handle, (name, text) => value.push([plainBytes(name), plainBytes(text)]));
    return { type: 'hash', value };
  }
  return { type: 'stream', value: plainStream(values.streams, handle) };
}

function plainStream(streams: Keyspace['values']['streams'], handle: Ref): StreamValue {
  const stream = streams.get(handle);
  const { cursor } = streams;
  const entries: StreamValue['entries'] = [];
  for (let found = cursor.seek(stream, new StreamId()); found; found = cursor.next()) {
    const fields: [Uint8Array, Uint8Array][] = [];
    for (let left = cursor.beginFields(); left > 0; left--) {
      fields.push([plainBytes(cursor.name()), plainBytes(cursor.value())]);
    }
    entries.push({ id: cursor.id.toString(), fields });
  }
  return {
    entries,
    lastId: stream.lastId.toString(),
    maxDeletedId: stream.maxDeletedId.toString(),
    entriesAdded: stream.entriesAdded,
    groups: Array.from({ length: stream.groups.size }, (_, i) => plainGroup(stream.groups.at(i))),
  };
}

function plainGroup(group: StreamGroup): StreamGroupValue {
  const consumers = Array.from({ length: group.consumers.size }, (_, rank) => {
    const { name, seenTime, activeTime, pending } = group.consumers.at(rank);
    const id = new StreamId();
    const entries = [];
    for (let found = pending.first(); found; found = pending.after(id)) {
      group.pending.find(pending.readId(id));
      const { deliveryTime, deliveryCount } = group;
      entries.push({ id: id.toString(), deliveryTime, deliveryCount });
    }
    return { name: plainBytes(name), seenTime, activeTime, pending: entries };
  });
  const { name, lastId, entriesRead } = group;
  return { name: plainBytes(name), lastId: lastId.toString(), entriesRead, consumers };
}
