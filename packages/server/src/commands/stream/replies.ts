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

/** Writes at least `width` digits so that they end at `end`, and returns where they start. */
function writeDigits(view: DataView, end: number, value: number, width: number): number {
  let at = end;
  for (let rest = value; rest > 0 || at > end - width;) {
    const tens = (rest / 10) | 0;
    view.setUint8(--at, 0x30 + rest - tens * 10);
    rest = tens;
  }
  return at;
}

/** The same for a safe integer. It comes as two words, since V8 would box it to pass it. */
function writeBackward(view: DataView, end: number, high: number, low: number): number {
  const value = high * 2 ** 32 + (low >>> 0);
  const billions = (value / 1e9) | 0;
  const at = writeDigits(view, end, (value - billions * 1e9) | 0, billions > 0 ? 9 : 1);
  return writeDigits(view, at, billions, 0);
}

/** Writes ids and entries without making strings of them. */
export class StreamReplies {
  private readonly text: Slice = newSlice(ID_ROOM);

  constructor(readonly cursor: StreamCursor) {}

  id(reply: ReplyWriter, id: StreamId): void {
    if ((id.timeHigh | id.sequenceHigh) >>> 20 !== 0) return reply.bulkText(id.toString());
    const { text } = this;
    const dash = writeBackward(text.view, ID_ROOM, id.sequenceHigh, id.sequenceLow) - 1;
    text.view.setUint8(dash, 0x2d);
    text.start = writeBackward(text.view, dash, id.timeHigh, id.timeLow);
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
