import { NO_MORE, type EventLoop } from '@tiny-redis/ae-core';
import type { Client, ReplyGate } from '../core/dispatch/client.ts';
import type { Connection } from '../core/network/connection.ts';
import type { CoreParts } from '../core/core.ts';

export type ReplyDelayParts = CoreParts<'loop' | 'clients' | 'turn'>;

/** The output of one turn. */
interface Batch {
  readonly bytes: number;
  /** Undefined once it has fired. */
  timer: number | undefined;
}

/** One connection's output stays in its own buffers, where its limits still count it. */
class HeldOutput implements ReplyGate {
  sendable = 0;

  private heldBytes = 0;
  private readonly batches: Batch[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly loop: EventLoop,
  ) {}

  /** Starts the wait of what has been written since the last call. */
  holdNew(ms: number): void {
    const { client } = this.connection;
    const bytes = client.output.pending - this.sendable - this.heldBytes;
    // A running command may yet take back a part of its reply.
    if (bytes <= 0 || client.running) return;
    const batch: Batch = { bytes, timer: undefined };
    this.heldBytes += bytes;
    this.batches.push(batch);
    if (client.role !== 'normal') return this.release();
    batch.timer = this.loop.createTimeEvent(ms, () => {
      batch.timer = undefined;
      this.release();
      return NO_MORE;
    });
  }

  /** Lets everything go. */
  remove(): void {
    const { connection } = this;
    for (const { timer } of this.batches) if (timer !== undefined) this.loop.deleteTimeEvent(timer);
    connection.client.replyGate = undefined;
    if (connection.isLive) connection.onOutput();
  }

  private release(): void {
    const { batches } = this;
    while (batches.length > 0 && batches[0].timer === undefined) {
      const { bytes } = batches.shift()!;
      this.heldBytes -= bytes;
      this.sendable += bytes;
    }
    this.connection.onOutput();
  }
}

/** Makes every client's replies late, as a slow network would. */
export class ReplyDelay {
  private current: { readonly ms: number } | undefined = undefined;
  private readonly outputs = new Map<Client, HeldOutput>();

  constructor(private readonly parts: ReplyDelayParts) {}

  /** Returns a function that ends this delay, unless a later one has replaced it. */
  begin(ms: number): () => void {
    const { clients, turn } = this.parts;
    const delay = (this.current = { ms });
    for (const { client } of clients.connected.values()) this.watch(client);
    clients.onConnect.add(this.watch);
    clients.onClose.add(this.forget);
    turn.beforeReplies.add(this.holdNew);
    return () => {
      if (this.current === delay) this.end();
    };
  }

  end(): void {
    const { clients, turn } = this.parts;
    this.current = undefined;
    clients.onConnect.remove(this.watch);
    clients.onClose.remove(this.forget);
    turn.beforeReplies.remove(this.holdNew);
    for (const client of this.outputs.keys()) this.forget(client);
  }

  private readonly watch = (client: Client): void => {
    const connection = this.parts.clients.connected.get(client.id);
    if (connection === undefined || this.outputs.has(client)) return;
    this.outputs.set(client, (client.replyGate = new HeldOutput(connection, this.parts.loop)));
  };

  private readonly forget = (client: Client): void => {
    this.outputs.get(client)?.remove();
    this.outputs.delete(client);
  };

  private readonly holdNew = (): void => {
    for (const output of this.outputs.values()) output.holdNew(this.current?.ms ?? 0);
  };
}
