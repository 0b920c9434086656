/**
 * A stream. Form 2 (Redis 7.0) adds what is marked ², form 3 (7.2) what is marked ³, form 4 (8.6)
 * what is marked ⁴, and form 5 (8.8) what is marked ⁵.
 *
 *   | nodes | length | last id | first id² | greatest deleted id² | entries added² | groups |
 *   | idempotence⁴: seconds, most ids, producers, added, duplicates |
 *   group:     | name | last id | entries read² | pending: id, time, count | consumers | released ids⁵ |
 *   consumer:  | name | seen time | active time³ | pending ids |
 *   producer:  | name | idempotent id, entry id ... |
 */
import {
  lagOf,
  MAX_IDEMPOTENCE_IDS,
  MAX_IDEMPOTENCE_SECONDS,
  copyOf,
  type EncodingLimits,
  StreamId,
  type Int64,
  type Stream,
  type StreamConsumer,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import {
  lengthFrom,
  MORE,
  timeFrom,
  wideLengthFrom,
  type Input,
  type Parse,
} from '../../input/input.ts';
import { RdbError } from '../../input/rdb-error.ts';
import { StreamNodes } from './node.ts';
import { Text } from '../../input/text.ts';

export type Form = 1 | 2 | 3 | 4 | 5;

const ID_BYTES = 16;

function damaged(fault: string): RdbError {
  return new RdbError(`damaged stream: ${fault}`);
}

export function* readStream(
  input: Input,
  stream: Stream,
  form: Form,
  limits: EncodingLimits,
): Parse {
  const text = new Text();
  const id = new StreamId();
  yield* readEntries(input, stream, text);
  // Early Redis 5 miscounted, and later versions carry the number along. The entries decide.
  const stated = unsigned(yield* wideLengthFrom(input));
  const miscounted = stated !== stream.length;
  if (miscounted) input.warn(`a stream says it has ${stated} entries, but has ${stream.length}`);
  yield* readId(input, id);
  if (id.compare(stream.lastId) < 0) throw damaged('an entry is past the last id');
  stream.lastId = id;
  if (form >= 2) {
    // The first id follows from the entries.
    yield* readId(input, id);
    stream.maxDeletedId = yield* readId(input, id);
    const added = yield* wideLengthFrom(input);
    // Redis starts this count from the length of an old stream, so it can be as wrong.
    stream.entriesAdded = miscounted && added < stream.length ? stream.length : added;
  }
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    while (!input.string(text)) yield;
    if (stream.groups.find(text.slice) !== undefined) throw damaged('two groups have one name');
    const group = stream.addGroup(text.slice);
    group.lastId = yield* readId(input, id);
    if (form >= 2) group.entriesRead = yield* wideLengthFrom(input);
    else estimateEntriesRead(stream, group);
    yield* readGroup(input, group, text, form);
  }
  if (form >= 4) yield* readIdempotence(input, stream, text, limits);
}

function* readIdempotence(input: Input, stream: Stream, text: Text, limits: EncodingLimits): Parse {
  const seconds = yield* lengthFrom(input);
  const mostIds = yield* lengthFrom(input);
  if (
    seconds < 1 ||
    seconds > MAX_IDEMPOTENCE_SECONDS ||
    mostIds < 1 ||
    mostIds > MAX_IDEMPOTENCE_IDS
  ) {
    throw damaged('a setting for idempotent ids is out of range');
  }
  const producers = yield* lengthFrom(input);
  let record = producers > 0 ? stream.resetIdempotence(seconds, mostIds) : undefined;
  const id = new StreamId();
  for (let left = producers; record !== undefined && left > 0; left--) {
    while (!input.string(text)) yield;
    if (record.producers.find(text.slice) !== undefined)
      throw damaged('two producers have one name');
    const producer = copyOf(text.slice);
    for (let ids = yield* lengthFrom(input); ids > 0; ids--) {
      while (!input.string(text)) yield;
      // The text may lie in the input, which moves on.
      const name = copyOf(text.slice);
      if (record.producers.find(producer)?.receipts.find(name) !== undefined) {
        throw damaged('a producer has an idempotent id twice');
      }
      record.remember(producer, name, yield* readId(input, id));
    }
  }
  const added = yield* wideLengthFrom(input);
  const duplicates = yield* wideLengthFrom(input);
  // Redis writes all this for every stream. One that has never used it stays plain.
  const isUsual = seconds === limits.streamIdmpDuration && mostIds === limits.streamIdmpMaxsize;
  if (record === undefined && isUsual && added === 0 && duplicates === 0) return;
  record ??= stream.resetIdempotence(seconds, mostIds);
  record.added = added;
  record.duplicates = duplicates;
  record.enlist();
}

function* readEntries(input: Input, stream: Stream, text: Text): Parse {
  const nodes = new StreamNodes(stream);
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    while (!input.string(text)) yield;
    if (text.slice.length !== ID_BYTES) throw damaged('a node id is not 16 bytes');
    nodes.base.read(text.slice.view, text.slice.start);
    while (!input.string(text)) yield;
    nodes.append(text.slice);
  }
}

function unsigned(value: Int64): Int64 {
  return value < 0 ? BigInt.asUintN(64, BigInt(value)) : value;
}

function* readId(input: Input, into: StreamId): Parse<StreamId> {
  into.setTime(unsigned(yield* wideLengthFrom(input)));
  return into.setSequence(unsigned(yield* wideLengthFrom(input)));
}

function estimateEntriesRead(stream: Stream, group: StreamGroup): void {
  const lag = lagOf(stream, group, true);
  if (lag !== undefined) group.entriesRead = stream.length - Number(lag);
}

function* readGroup(input: Input, group: StreamGroup, text: Text, form: Form): Parse {
  const id = new StreamId();
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    let at: number;
    while ((at = input.take(ID_BYTES)) === MORE) yield;
    if (group.pending.find(id.read(input.view, at))) throw damaged('an entry is pending twice');
    const time = Number(yield* timeFrom(input));
    group.addUnowned(id, time, yield* wideLengthFrom(input));
  }
  let owned = 0;
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    while (!input.string(text)) yield;
    if (group.consumers.find(text.slice) !== undefined)
      throw damaged('two consumers have one name');
    const consumer = group.addConsumer(text.slice, 0);
    consumer.seenTime = Number(yield* timeFrom(input));
    consumer.activeTime = form >= 3 ? Number(yield* timeFrom(input)) : consumer.seenTime;
    yield* readClaims(input, group, consumer);
    owned += consumer.pending.size;
  }
  for (let left = form >= 5 ? yield* lengthFrom(input) : 0; left > 0; left--) {
    let at: number;
    while ((at = input.take(ID_BYTES)) === MORE) yield;
    if (!group.pending.find(id.read(input.view, at)) || group.isOwned || group.isReleased) {
      throw damaged('a released entry is not pending, or is not free');
    }
    group.release(id, group.deliveryCount);
  }
  if (owned + group.released < group.pending.size) throw damaged('a pending entry has no consumer');
}

function* readClaims(input: Input, group: StreamGroup, consumer: StreamConsumer): Parse {
  const id = new StreamId();
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    let at: number;
    while ((at = input.take(ID_BYTES)) === MORE) yield;
    if (!group.pending.find(id.read(input.view, at)) || group.isOwned) {
      throw damaged("a consumer has an entry that is not the group's to give");
    }
    group.assign(id, consumer, group.deliveryTime, group.deliveryCount);
  }
}
