import { emptySlice, point } from '@tiny-redis/keyspace/internal';
import { ReplyWriter, type ChunkSource } from '@tiny-redis/resp/internal';
import type { Client } from './dispatch/client.ts';
import { MAX_OUTPUT_BYTES } from '../config/output-limits.ts';
import type { CoreParts } from './core.ts';

/** Writes one push, in the writer's protocol. */
export type Push = (writer: ReplyWriter) => void;

export type PushParts = CoreParts<'dispatcher' | 'chunks' | 'clients' | 'ledger'>;

/** One client's pushes that wait for the end of its reply, and the memory that they lie in. */
class HeldPushes implements ChunkSource {
  bytes = 0;
  readonly queue: ReplyWriter = new ReplyWriter(this);

  constructor(private readonly parts: PushParts) {}

  take(atLeast: number): DataView {
    const chunk = this.parts.chunks.take(atLeast);
    this.count(chunk.byteLength);
    return chunk;
  }

  give(chunk: DataView): void {
    this.count(-chunk.byteLength);
    this.parts.chunks.give(chunk);
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    this.parts.ledger.exempt += bytes;
  }
}

/** The one way by which pushes reach clients: messages, confirmations and invalidations. */
export class Pushes {
  /** The pushes that would have landed in the middle of a reply. */
  private readonly held = new Map<Client, HeldPushes>();
  private readonly resp2: ReplyWriter;
  private readonly resp3: ReplyWriter;
  private readonly lent = emptySlice();

  constructor(private readonly parts: PushParts) {
    this.resp2 = new ReplyWriter(parts.chunks);
    this.resp3 = new ReplyWriter(parts.chunks);
    this.resp3.protocol = 3;
  }

  /** The memory of the pushes that wait for the end of a client's reply. */
  heldFor(client: Client): number {
    return this.held.get(client)?.bytes ?? 0;
  }

  /** Encodes a push once for each protocol in use, and copies it to every client. */
  send(clients: Iterable<Client>, push: Push): void {
    const { resp2, resp3, held } = this;
    try {
      for (const client of clients) {
        const encoded = client.reply.protocol === 2 ? resp2 : resp3;
        if (encoded.pending === 0) push(encoded);
        if (client.running || (held.size > 0 && held.has(client))) this.hold(client, encoded);
        else this.copy(encoded, this.outputOf(client));
      }
    } finally {
      resp2.clear();
      resp3.clear();
    }
  }

  /** Sends a push that is the running command's reply. */
  answer(client: Client, push: Push): void {
    push(this.outputOf(client));
  }

  /** Where a client's pushes are written. CLIENT REPLY does not silence them. */
  private outputOf(client: Client): ReplyWriter {
    client.output.protocol = client.reply.protocol;
    return client.output;
  }

  private hold(client: Client, encoded: ReplyWriter): void {
    const { clients, dispatcher } = this.parts;
    const connection = clients.connected.get(client.id);
    if (connection?.isLive === false) return;
    let held = this.held.get(client);
    if (held === undefined) {
      held = new HeldPushes(this.parts);
      this.held.set(client, held);
      dispatcher.afterUnit.add(this.release);
    }
    const { bytes, queue } = held;
    if (queue.pending <= MAX_OUTPUT_BYTES) this.copy(encoded, queue);
    if (connection === undefined || held.bytes === bytes) return;
    for (const listener of clients.onGrowth.listeners) listener(connection, 0);
  }

  private readonly release = (): void => {
    for (const [client, { queue }] of this.held) {
      if (client.running) continue;
      this.held.delete(client);
      if (queue.pending > MAX_OUTPUT_BYTES) client.link?.close();
      else this.copy(queue, this.outputOf(client));
      queue.clear();
    }
    if (this.held.size === 0) this.parts.dispatcher.afterUnit.remove(this.release);
  };

  private copy(from: ReplyWriter, to: ReplyWriter): void {
    for (let i = 0, count = from.segmentCount; i < count; i++) {
      to.raw(point(this.lent, from.segmentView(i), from.segmentStart(i), from.segmentLength(i)));
    }
  }
}
