import type { Database } from '@tiny-redis/keyspace/internal';
import type { ChunkSource } from '@tiny-redis/resp/internal';
import type { Release } from '../../base/release.ts';
import { Client, ClientSlot } from '../dispatch/client.ts';
import type { Effects } from '../dispatch/effects.ts';
import { Hooks } from '../../base/hooks.ts';
import type { Connection, Roster } from './connection.ts';

/** Makes clients, and knows those that are connected. */
export class Clients implements Roster {
  /** By client id, oldest first. */
  readonly connected = new Map<number, Connection>();
  /** Those that hold input memory of their own. */
  readonly withBuffers = new Set<Connection>();
  /** Those whose output has outgrown its first buffer, until cron sees it drained. */
  readonly backlogged = new Set<Connection>();
  /** How many were closed for passing each limit. */
  readonly disconnections = { input: 0, output: 0 };
  /** A connection may hold more memory than before, or is about to take `extra` bytes. */
  readonly onGrowth = new Hooks<(connection: Connection, extra: number) => void>();
  readonly onConnect = new Hooks<(client: Client) => void>();
  /** The client has sent RESET, or is gone: forget what it has set up. */
  readonly onReset = new Hooks<(client: Client) => void>();
  /** The client is gone. It comes before `onReset`. */
  readonly onClose = new Hooks<(client: Client) => void>();

  private lastId = 0;
  private slots = 0;

  constructor(
    private readonly firstDb: Database,
    private readonly effects: Effects,
    private readonly release: Release,
    private readonly chunks: ChunkSource,
  ) {}

  /** A client with no socket, until a connection adopts it. */
  create(chunks: ChunkSource = this.chunks): Client {
    return new Client(++this.lastId, this.firstDb, this.effects, this.release, chunks);
  }

  slot<Value>(): ClientSlot<Value> {
    return new ClientSlot(this.slots++);
  }

  add(connection: Connection): void {
    this.connected.set(connection.client.id, connection);
    for (const listener of this.onConnect.listeners) listener(connection.client);
  }

  remove(connection: Connection): void {
    const { client } = connection;
    this.withBuffers.delete(connection);
    this.backlogged.delete(connection);
    this.connected.delete(client.id);
    for (const listener of this.onClose.listeners) listener(client);
    for (const listener of this.onReset.listeners) listener(client);
  }

  /** Makes a client as it was when it connected. */
  reset(client: Client): void {
    for (const listener of this.onReset.listeners) listener(client);
    client.endSilence();
    client.db = this.firstDb;
    client.reply.protocol = 2;
    client.name = '';
  }
}
