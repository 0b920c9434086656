/**
 * A stream. Form 2 (Redis 7.0) adds what is marked ², and form 3 (Redis 7.2) what is marked ³.
 *
 *   | nodes | length | last id | first id² | greatest deleted id² | entries added² | groups |
 *   group:     | name | last id | entries read² | pending: id, time, count | consumers |
 *   consumer:  | name | seen time | active time³ | pending ids |
 */
import {
  lagOf,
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

export type Form = 1 | 2 | 3;

const ID_BYTES = 16;

function damaged(fault: string): RdbError {
  return new RdbError(`damaged stream: ${fault}`);
}

export function* readStream(input: Input, stream: Stream, form: Form): Parse {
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
  const lag = lagOf(stream, group);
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
  if (owned < group.pending.size) throw damaged('a pending entry has no consumer');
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
