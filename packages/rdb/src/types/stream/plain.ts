import {
  MAX_IDEMPOTENCE_IDS,
  MAX_IDEMPOTENCE_SECONDS,
  StreamId,
  type Idempotence,
  type Ref,
  type Stream,
  type StreamGroup,
  type Streams,
} from '@tiny-redis/keyspace/internal';
import type { StreamGroupValue, StreamValue } from '../../record-types.ts';
import { filled, integerOf, plainBytes, sliceOf, type Text } from '../plain.ts';

const MAX_ID_PART = 2n ** 64n - 1n;

export function plainStream(streams: Streams, handle: Ref): StreamValue {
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
    ...(stream.idempotence && { idempotence: plainIdempotence(stream.idempotence) }),
  };
}

function plainIdempotence(record: Idempotence): StreamValue['idempotence'] {
  const producers = Array.from({ length: record.producers.size }, (_, rank) => {
    const producer = record.producers.at(rank);
    const ids = Array.from(producer.inOrder(), ({ name, entryId }): [Uint8Array, string] => [
      plainBytes(name),
      entryId.toString(),
    ]);
    return { name: plainBytes(producer.name), ids };
  });
  const { seconds, mostIds, added, duplicates } = record;
  return { duration: seconds, maxSize: mostIds, added, duplicates, producers };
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
  const released = Array.from(group.releasedIds(), (id) => ({
    id: id.toString(),
    deliveryCount: group.deliveryCount,
  }));
  const plain = { name: plainBytes(name), lastId: lastId.toString(), entriesRead, consumers };
  return released.length > 0 ? { ...plain, released } : plain;
}

function idOf(text: string): StreamId {
  const parts = /^\d{1,20}-\d{1,20}$/.test(text) ? text.split('-').map(BigInt) : [];
  if (parts.length === 0 || parts.some((part) => part > MAX_ID_PART)) {
    throw new TypeError(`${JSON.stringify(text)} is not a stream id such as "1-0"`);
  }
  return new StreamId().setTime(parts[0]).setSequence(parts[1]);
}

function addGroup(stream: Stream, source: StreamGroupValue<Text>): void {
  const name = sliceOf(source.name);
  if (stream.groups.find(name) !== undefined) throw new TypeError('two groups have one name');
  const group = stream.addGroup(name);
  group.lastId = idOf(source.lastId);
  group.entriesRead = integerOf(source.entriesRead, 'entriesRead', -1);
  for (const { name, seenTime, activeTime = seenTime, pending } of source.consumers) {
    if (group.consumers.find(sliceOf(name)) !== undefined) {
      throw new TypeError('two consumers have one name');
    }
    const consumer = group.addConsumer(sliceOf(name), Number(integerOf(seenTime, 'seenTime')));
    consumer.activeTime = Number(integerOf(activeTime, 'activeTime', -1));
    for (const { id, deliveryTime, deliveryCount } of pending) {
      const time = Number(integerOf(deliveryTime, 'deliveryTime'));
      group.assign(idOf(id), consumer, time, integerOf(deliveryCount, 'deliveryCount'));
    }
  }
  for (const { id, deliveryCount } of source.released ?? []) {
    group.release(idOf(id), integerOf(deliveryCount, 'deliveryCount'));
  }
}

function settingOf(value: number, name: string, most: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw new TypeError(`${name} must be an integer from 1 to ${most}`);
}

function addIdempotence(
  stream: Stream,
  source: NonNullable<StreamValue<Text>['idempotence']>,
): void {
  const record = stream.resetIdempotence(
    settingOf(source.duration, 'duration', MAX_IDEMPOTENCE_SECONDS),
    settingOf(source.maxSize, 'maxSize', MAX_IDEMPOTENCE_IDS),
  );
  for (const producer of source.producers) {
    for (const [name, id] of producer.ids)
      record.remember(sliceOf(producer.name), sliceOf(name), idOf(id));
  }
  record.added = integerOf(source.added, 'added');
  record.duplicates = integerOf(source.duplicates, 'duplicates');
  record.enlist();
}

export function fillStream(stream: Stream, source: StreamValue<Text>): void {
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
  if (source.idempotence !== undefined) addIdempotence(stream, source.idempotence);
}
