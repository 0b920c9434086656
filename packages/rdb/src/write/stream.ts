/**
 * A stream is its nodes, its counters and its groups. A node is its first id and a listpack:
 *
 *   | live | deleted | pairs | name ... | 0 | entry ...
 *   entry: | flags | time | sequence | value ... | elements |                with the node's names
 *          | flags | time | sequence | pairs | name | value ... | elements |
 *
 * Times and sequence numbers count from the node's id, and wrap around.
 */
import {
  equalSlices,
  sortedByName,
  StreamId,
  type IdTree,
  type Int64,
  type Slice,
  type Stream,
  type StreamCursor,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import { ENTRY_SAME_FIELDS } from '../format.ts';
import type { ListpackWriter } from './listpack.ts';
import { PIECE_BYTES, type Output, type Steps } from './output.ts';

const ID_BYTES = 16;
const IDS_PER_STEP = 512;

function difference(high: number, low: number, baseHigh: number, baseLow: number): Int64 {
  const highs = (high - baseHigh) | 0;
  const lows = (low >>> 0) - (baseLow >>> 0);
  if (Math.abs(highs) < 2 ** 20) return highs * 2 ** 32 + lows;
  return BigInt.asIntN(64, (BigInt(highs) << 32n) + BigInt(lows));
}

/** Goes back to the start of the current entry's fields. */
function rewind(cursor: StreamCursor): number {
  cursor.block.load(cursor.block.offset);
  return cursor.beginFields();
}

function namesOf(cursor: StreamCursor): Slice[] {
  return Array.from({ length: rewind(cursor) }, () => {
    const { view, start, length } = cursor.name();
    cursor.value();
    return { view, start, length };
  });
}

function hasNames(cursor: StreamCursor, names: readonly Slice[]): boolean {
  if (rewind(cursor) !== names.length) return false;
  for (const name of names) {
    if (!equalSlices(name, cursor.name())) return false;
    cursor.value();
  }
  return true;
}

function addEntry(
  pack: ListpackWriter,
  cursor: StreamCursor,
  base: StreamId,
  names: readonly Slice[],
): void {
  const { id } = cursor;
  const shared = hasNames(cursor, names);
  const pairs = rewind(cursor);
  pack.addInteger(shared ? ENTRY_SAME_FIELDS : 0);
  pack.addInteger(difference(id.timeHigh, id.timeLow, base.timeHigh, base.timeLow));
  pack.addInteger(difference(id.sequenceHigh, id.sequenceLow, base.sequenceHigh, base.sequenceLow));
  if (!shared) pack.addInteger(pairs);
  for (let i = 0; i < pairs; i++) {
    const name = cursor.name();
    if (!shared) pack.add(name);
    pack.add(cursor.value());
  }
  pack.addInteger(shared ? pairs + 3 : pairs * 2 + 4);
}

/** Writes the cursor's block as a node. Returns whether another follows. */
function writeNode(output: Output, pack: ListpackWriter, cursor: StreamCursor): boolean {
  const base = cursor.id.clone();
  const names = namesOf(cursor);
  pack.begin();
  pack.addInteger(cursor.block.live);
  pack.addInteger(0);
  pack.addInteger(names.length);
  for (const name of names) pack.add(name);
  pack.addInteger(0);
  let more: boolean;
  do {
    addEntry(pack, cursor, base, names);
    more = cursor.next();
  } while (more && !cursor.startsBlock);
  output.length(ID_BYTES);
  output.rawId(base);
  pack.writeTo(output);
  return more;
}

/** `writeDetails` runs while its id is the one that the tree has found. */
function* writeIds(output: Output, ids: IdTree, writeDetails?: () => void): Steps {
  const id = new StreamId();
  output.length(ids.size);
  for (let count = 1; count <= ids.size; count++) {
    ids.ceiling(id);
    output.rawId(ids.readId(id));
    writeDetails?.();
    id.increment();
    if (count % IDS_PER_STEP === 0) yield;
  }
}

function* writeGroup(output: Output, group: StreamGroup): Steps {
  output.text(group.name);
  output.id(group.lastId);
  output.counter(group.entriesRead);
  yield* writeIds(output, group.pending, () => {
    output.int64(group.deliveryTime);
    output.counter(group.deliveryCount);
  });
  output.length(group.consumers.size);
  let count = 0;
  for (const consumer of sortedByName(group.consumers.values())) {
    output.text(consumer.name);
    output.int64(consumer.seenTime);
    yield* writeIds(output, consumer.pending);
    if (++count % IDS_PER_STEP === 0) yield;
  }
}

export function* writeStream(
  output: Output,
  pack: ListpackWriter,
  stream: Stream,
  cursor: StreamCursor,
): Steps {
  output.length(stream.blocks.size);
  let paused = output.position;
  for (let more = cursor.seek(stream, new StreamId()); more;) {
    more = writeNode(output, pack, cursor);
    if (output.position - paused < PIECE_BYTES / 4) continue;
    paused = output.position;
    yield;
  }
  output.length(stream.length);
  output.id(stream.lastId);
  output.id(stream.firstId);
  output.id(stream.maxDeletedId);
  output.counter(stream.entriesAdded);
  output.length(stream.groupCount);
  for (const group of stream.groups()) yield* writeGroup(output, group);
}
