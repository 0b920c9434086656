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
  nameFrom,
  timeFrom,
  wideLengthFrom,
  type Input,
  type Parse,
} from './input.ts';
import { RdbError } from './rdb-error.ts';
import { StreamNodes } from './stream-node.ts';
import { Text } from './text.ts';
import type { ValueBuilder } from './value-builder.ts';

type Form = 1 | 2 | 3;

const ID_BYTES = 16;
/** Holds pending entries until their consumers come. No name of bytes can be this one. */
const UNCLAIMED = '\u0100';

function damaged(fault: string): RdbError {
  return new RdbError(`damaged stream: ${fault}`);
}

export function* readStream(input: Input, builder: ValueBuilder, form: Form): Parse {
  const stream = builder.beginStream();
  const text = new Text();
  const id = new StreamId();
  yield* readEntries(input, stream, text);
  if ((yield* lengthFrom(input)) !== stream.length) throw damaged('a wrong length');
  yield* readId(input, id);
  if (id.compare(stream.lastId) < 0) throw damaged('an entry is past the last id');
  stream.lastId.set(id);
  if (form >= 2) {
    // The first id follows from the entries.
    yield* readId(input, id);
    yield* readId(input, stream.maxDeletedId);
    stream.entriesAdded = yield* wideLengthFrom(input);
  }
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    const name = yield* nameFrom(input, text);
    if (stream.group(name) !== undefined) throw damaged('two groups have one name');
    const group = stream.addGroup(name);
    yield* readId(input, group.lastId);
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

function* readId(input: Input, into: StreamId): Parse {
  into.setTime(unsigned(yield* wideLengthFrom(input)));
  into.setSequence(unsigned(yield* wideLengthFrom(input)));
}

function estimateEntriesRead(stream: Stream, group: StreamGroup): void {
  const lag = lagOf(stream, group);
  if (lag !== undefined) group.entriesRead = stream.length - Number(lag);
}

function* readGroup(input: Input, group: StreamGroup, text: Text, form: Form): Parse {
  const id = new StreamId();
  const unclaimed = group.addConsumer(UNCLAIMED, 0);
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    let at: number;
    while ((at = input.take(ID_BYTES)) === MORE) yield;
    if (group.pending.find(id.read(input.view, at))) throw damaged('an entry is pending twice');
    const time = Number(yield* timeFrom(input));
    group.assign(id, unclaimed, time, yield* wideLengthFrom(input));
  }
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    const name = yield* nameFrom(input, text);
    if (group.consumers.has(name)) throw damaged('two consumers have one name');
    const consumer = group.addConsumer(name, Number(yield* timeFrom(input)));
    consumer.activeTime = form >= 3 ? Number(yield* timeFrom(input)) : consumer.seenTime;
    yield* readClaims(input, group, unclaimed, consumer);
  }
  if (unclaimed.pending.size > 0) throw damaged('a pending entry has no consumer');
  group.removeConsumer(unclaimed);
}

function* readClaims(
  input: Input,
  group: StreamGroup,
  unclaimed: StreamConsumer,
  consumer: StreamConsumer,
): Parse {
  const id = new StreamId();
  for (let left = yield* lengthFrom(input); left > 0; left--) {
    let at: number;
    while ((at = input.take(ID_BYTES)) === MORE) yield;
    if (!group.pending.find(id.read(input.view, at)) || group.owner !== unclaimed) {
      throw damaged("a consumer has an entry that is not the group's to give");
    }
    group.assign(id, consumer, group.deliveryTime, group.deliveryCount);
  }
}
