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
  StreamId,
  type IdTree,
  type Int64,
  type EncodingLimits,
  type Ref,
  type Stream,
  type Streams,
  type StreamCursor,
  type StreamGroup,
} from '@tiny-redis/keyspace/internal';
import { ENTRY_SAME_FIELDS } from '../../format.ts';
import type { ListpackWriter } from '../../output/listpack.ts';
import { PIECE_BYTES, type Output, type Steps } from '../../output/output.ts';
import type { RecordSink } from '../data-type.ts';
import type { Form } from './load.ts';

const ID_BYTES = 16;
const STEP_BYTES = PIECE_BYTES / 4;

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

function addEntry(pack: ListpackWriter, cursor: StreamCursor, base: StreamId): void {
  const { id } = cursor;
  const pairs = rewind(cursor);
  const shared = !cursor.block.ownNames;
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
  pack.begin();
  pack.addInteger(cursor.block.live);
  pack.addInteger(0);
  const pairs = cursor.block.beginNames();
  pack.addInteger(pairs);
  for (let i = 0; i < pairs; i++) pack.add(cursor.name());
  pack.addInteger(0);
  let more: boolean;
  do {
    addEntry(pack, cursor, base);
    more = cursor.next();
  } while (more && !cursor.startsBlock);
  output.length(ID_BYTES);
  output.rawId(base);
  pack.writeTo(output);
  return more;
}

/** Writes one stream, and pauses by the bytes written, whichever of its parts they belong to. */
class StreamWriter {
  private readonly id = new StreamId();
  private paused: number;

  constructor(
    private readonly output: Output,
    private readonly form: Form,
    private readonly limits: EncodingLimits,
  ) {
    this.paused = output.position;
  }

  *stream(stream: Stream, pack: ListpackWriter, cursor: StreamCursor): Steps {
    const { output } = this;
    output.length(stream.blocks.size);
    for (let more = cursor.seek(stream, this.id.setMin()); more;) {
      more = writeNode(output, pack, cursor);
      if (this.shouldPause()) yield;
    }
    output.length(stream.length);
    output.id(stream.lastId);
    output.id(stream.firstId);
    output.id(stream.maxDeletedId);
    output.counter(stream.entriesAdded);
    const { groups } = stream;
    output.length(groups.size);
    for (let rank = 0; rank < groups.size; rank++) {
      const group = groups.at(rank);
      output.string(group.name);
      output.id(group.lastId);
      output.counter(group.entriesRead);
      this.beginIds(group.pending);
      while (this.continueIds(group.pending, group)) yield;
      output.length(group.consumers.size);
      for (let place = 0; place < group.consumers.size; place++) {
        const { name, seenTime, activeTime, pending } = group.consumers.at(place);
        output.string(name);
        output.int64(seenTime);
        if (this.form >= 3) output.int64(activeTime);
        this.beginIds(pending);
        while (this.continueIds(pending)) yield;
        if (this.shouldPause()) yield;
      }
      if (this.form >= 5) {
        output.length(group.released);
        for (const id of group.releasedIds()) {
          output.rawId(id);
          if (this.shouldPause()) yield;
        }
      }
      if (this.shouldPause()) yield;
    }
    if (this.form >= 4) yield* this.idempotence(stream);
  }

  private *idempotence({ idempotence }: Stream): Steps {
    const { output, limits } = this;
    output.length(idempotence?.seconds ?? limits.streamIdmpDuration);
    output.length(idempotence?.mostIds ?? limits.streamIdmpMaxsize);
    output.length(idempotence?.producers.size ?? 0);
    for (let rank = 0; idempotence !== undefined && rank < idempotence.producers.size; rank++) {
      const producer = idempotence.producers.at(rank);
      output.string(producer.name);
      output.length(producer.receipts.size);
      for (const { name, entryId } of producer.inOrder()) {
        output.string(name);
        output.id(entryId);
        if (this.shouldPause()) yield;
      }
    }
    output.counter(idempotence?.added ?? 0);
    output.counter(idempotence?.duplicates ?? 0);
  }

  private beginIds(ids: IdTree): void {
    this.output.length(ids.size);
    this.id.setMin();
  }

  /** Returns whether it stopped for a pause. A group's own ids come with their deliveries. */
  private continueIds(ids: IdTree, group?: StreamGroup): boolean {
    const { output, id } = this;
    for (let found = ids.ceiling(id); found; found = ids.after(id)) {
      if (this.shouldPause()) return true;
      output.rawId(ids.readId(id));
      if (group === undefined) continue;
      output.int64(group.deliveryTime);
      output.counter(group.deliveryCount);
    }
    return false;
  }

  private shouldPause(): boolean {
    if (this.output.position - this.paused < STEP_BYTES) return false;
    this.paused = this.output.position;
    return true;
  }
}

export function writeStream(
  { output, pack }: RecordSink,
  streams: Streams,
  handle: Ref,
  form: Form,
): Steps {
  const writer = new StreamWriter(output, form, streams.storage.limits);
  return writer.stream(streams.get(handle), pack, streams.newCursor());
}
