import { emptySlice, point } from '@tiny-redis/keyspace/internal';
import { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';
import { MAX_OUTPUT_BYTES } from '../clients/output-limits.ts';
import type { CoreParts } from '../core.ts';

/** Writes one push, in the writer's protocol. */
export type Push = (writer: ReplyWriter) => void;

/** The one way by which pushes reach clients: messages, confirmations and invalidations. */
export class Pushes {
  /** The pushes that would have landed in the middle of a reply. */
  private readonly held = new Map<Client, ReplyWriter>();
  private readonly resp2: ReplyWriter;
  private readonly resp3: ReplyWriter;
  private readonly lent = emptySlice();

  constructor(private readonly parts: CoreParts<'dispatcher' | 'chunks'>) {
    this.resp2 = new ReplyWriter(parts.chunks);
    this.resp3 = new ReplyWriter(parts.chunks);
    this.resp3.protocol = 3;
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
    let queue = this.held.get(client);
    if (queue === undefined) {
      queue = new ReplyWriter(this.parts.chunks);
      this.held.set(client, queue);
      this.parts.dispatcher.afterUnit.add(this.release);
    }
    if (queue.pending <= MAX_OUTPUT_BYTES) this.copy(encoded, queue);
  }

  private readonly release = (): void => {
    for (const [client, queue] of this.held) {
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
