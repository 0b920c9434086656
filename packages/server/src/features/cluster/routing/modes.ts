import type { CoreParts } from '../../../core/core.ts';
import type { Client, ClientSlot } from '../../../core/dispatch/client.ts';
import type { Command } from '../../../core/dispatch/command.ts';

/** Where a client may read, beyond the slots that this node owns. */
type Reach = 'primary' | 'anything';

/** What clients have said of how they want to be routed: ASKING and READONLY. */
export class Modes {
  readonly reach: ClientSlot<Reach>;

  /** Those that have sent ASKING. It has lapsed once they have run more commands than this. */
  private readonly asking = new Map<Client, number>();

  constructor(private readonly parts: CoreParts<'clients' | 'dispatcher'>) {
    const { clients, dispatcher } = parts;
    this.reach = clients.slot();
    clients.onReset.add((client) => {
      this.reach.set(client, undefined);
      this.stopAsking(client);
    });
    dispatcher.onRefusal.add((client) => {
      if (client.queued === undefined || client.command?.name === 'exec') this.stopAsking(client);
    });
  }

  /** It holds for the client's next request, or for the whole transaction that this opens. */
  ask(client: Client): void {
    if (client.caller !== undefined) return;
    this.asking.set(client, Infinity);
    this.parts.dispatcher.afterCall.add(this.afterCall);
  }

  isAsking(client: Client): boolean {
    return client.calls <= (this.asking.get(client) ?? -1);
  }

  private stopAsking(client: Client): void {
    if (!this.asking.delete(client) || this.asking.size > 0) return;
    this.parts.dispatcher.afterCall.remove(this.afterCall);
  }

  private readonly afterCall = (client: Client, command: Command): void => {
    if (command.name === 'asking' || client.queued !== undefined) return;
    // A blocked request may be run again, or may end by a timeout, which no hook hears of.
    if (client.suspended && this.isAsking(client)) this.asking.set(client, client.calls);
    else this.stopAsking(client);
  };
}
