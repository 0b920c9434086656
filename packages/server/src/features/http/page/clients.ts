import type { Exchange, Session } from '@tiny-redis/http/internal';
import type { Slice } from '@tiny-redis/keyspace/internal';
import type { CoreParts } from '../../../core/core.ts';
import { Args } from '../../../core/dispatch/args.ts';
import type { Client } from '../../../core/dispatch/client.ts';

/** One request of the page, as a client of the server. */
export interface PageClient {
  readonly session: Session;
  readonly client: Client;
  /** Whether its user may send this command, and so may see what that would tell. */
  may(...words: (string | Slice)[]): boolean;
}

/** The page's own clients. Their commands touch no key, and count as no hit or miss. */
export class PageClients {
  /** How many commands they have run. */
  calls = 0;

  private readonly known = new WeakSet<Client>();
  /** As they were before the running command. */
  private hits = 0;
  private misses = 0;

  constructor(
    private readonly parts: CoreParts<'clients' | 'commands' | 'dispatcher' | 'keyspace'>,
    private readonly clientOf: (session: Session) => Client,
  ) {}

  /** How many of them are connected. */
  get count(): number {
    let count = 0;
    for (const { client } of this.parts.clients.connected.values()) if (this.has(client)) count++;
    return count;
  }

  has(client: Client): boolean {
    return this.known.has(client);
  }

  /** With `reads`, it may send commands, and only then is anything hung on a request's way. */
  admit(exchange: Exchange, { reads }: { reads: boolean }): PageClient {
    const { commands, dispatcher } = this.parts;
    const session = exchange.session();
    const client = this.clientOf(session);
    this.known.add(client);
    dispatcher.sharding?.exempt(client);
    if (reads) this.keepQuiet(client);
    return {
      session,
      client,
      may(...words) {
        const args = Args.of(words);
        const command = commands.find(args);
        return command !== undefined && dispatcher.authority.permits(client, command, args);
      },
    };
  }

  /** Until the client has gone, which may be later than its request. */
  private keepQuiet(page: Client): void {
    const { clients, dispatcher, keyspace } = this.parts;
    const { access, stats } = keyspace;
    const before = (client: Client): void => {
      if (client !== page) return;
      access.recording = false;
      this.hits = stats.hits;
      this.misses = stats.misses;
    };
    const after = (client: Client): void => {
      if (client !== page) return;
      access.recording = true;
      stats.hits = this.hits;
      stats.misses = this.misses;
      this.calls++;
    };
    const onClose = (client: Client): void => {
      if (client !== page) return;
      dispatcher.beforeUnit.remove(before);
      dispatcher.afterCall.remove(after);
      clients.onClose.remove(onClose);
    };
    dispatcher.beforeUnit.add(before);
    dispatcher.afterCall.add(after);
    clients.onClose.add(onClose);
  }
}
