import {
  newSlice,
  type Slice,
  type Stream,
  type StreamCursor,
  type StreamGroup,
  type StreamId,
} from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';

/** Two safe integers and a dash. */
const ID_ROOM = 33;

/** Writes a safe integer so that it ends at `end`, and returns where it starts. */
function writeBackward(view: DataView, end: number, value: number): number {
  const billions = value < 1e9 ? 0 : Math.floor(value / 1e9);
  let rest = (value - billions * 1e9) | 0;
  let at = end;
  do {
    const tens = (rest / 10) | 0;
    view.setUint8(--at, 0x30 + rest - tens * 10);
    rest = tens;
  } while (billions > 0 ? at > end - 9 : rest > 0);
  return billions > 0 ? writeBackward(view, at, billions) : at;
}

/** Writes ids and entries without making strings of them. */
export class StreamReplies {
  private readonly text: Slice = newSlice(ID_ROOM);

  constructor(readonly cursor: StreamCursor) {}

  id(reply: ReplyWriter, id: StreamId): void {
    const { time, sequence } = id;
    if (time >= 2 ** 52 || sequence >= 2 ** 52) return reply.bulkText(id.toString());
    const { text } = this;
    const dash = writeBackward(text.view, ID_ROOM, sequence) - 1;
    text.view.setUint8(dash, 0x2d);
    text.start = writeBackward(text.view, dash, time);
    text.length = ID_ROOM - text.start;
    reply.bulk(text);
  }

  /** The consumer of the pending entry that was found. A released one has none. */
  owner(reply: ReplyWriter, group: StreamGroup): void {
    if (group.isOwned) reply.bulk(group.owner.name);
    else reply.bulkText('');
  }

  /** The entry that the cursor is on. The caller writes any `further` items of it. */
  entry(reply: ReplyWriter, further = 0): void {
    const { cursor } = this;
    reply.array(2 + further);
    this.id(reply, cursor.id);
    const pairs = cursor.beginFields();
    reply.array(pairs * 2);
    for (let i = 0; i < pairs; i++) {
      reply.bulk(cursor.name());
      reply.bulk(cursor.value());
    }
  }

  /** Up to `count` entries from the one that the cursor is on, as far as `end` if there is one. */
  onward(reply: ReplyWriter, count: number, end?: StreamId): void {
    const { cursor } = this;
    const header = reply.defer();
    let sent = 0;
    while (end === undefined || cursor.id.compare(end) <= 0) {
      this.entry(reply);
      if (++sent === count || !cursor.next()) break;
    }
    reply.resolveArray(header, sent);
  }

  range(reply: ReplyWriter, stream: Stream, start: StreamId, end: StreamId, count: number): void {
    if (this.cursor.seek(stream, start)) this.onward(reply, count, end);
    else reply.array(0);
  }

  reversed(
    reply: ReplyWriter,
    stream: Stream,
    start: StreamId,
    end: StreamId,
    count: number,
  ): void {
    const { cursor } = this;
    const header = reply.defer();
    let sent = 0;
    let found = cursor.seekBack(stream, end);
    for (; found && cursor.id.compare(start) >= 0; found = sent < count && cursor.previous()) {
      this.entry(reply);
      sent++;
    }
    reply.resolveArray(header, sent);
  }
}
