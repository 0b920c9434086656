import type { CoreParts } from '../../../core/core.ts';
import type { Client } from '../../../core/dispatch/client.ts';

export type HoldParts = CoreParts<'clients' | 'clock' | 'dispatcher' | 'loop' | 'turn'>;

/** Postpones the requests for slots that have keys on their way to another node. */
export class Holds {
  /** One entry for each hold in force. */
  readonly slots: number[] = [];

  /** In the order that they came. */
  private readonly postponed = new Set<Client>();

  constructor(private readonly parts: HoldParts) {
    parts.clients.onClose.add((client) => this.postponed.delete(client));
  }

  begin(slot: number): () => void {
    const { slots, parts } = this;
    slots.push(slot);
    return () => {
      slots.splice(slots.indexOf(slot), 1);
      parts.turn.background.add(this.retry);
      parts.loop.wake();
    };
  }

  /** Returns whether the client's request has to wait. */
  postpones(client: Client): boolean {
    if (client.link === undefined || !this.slots.includes(client.hashSlot)) return false;
    client.args = client.args.clone();
    client.suspended = true;
    this.postponed.add(client);
    return true;
  }

  /** Each request passes all the checks again, since its keys may have left. */
  private readonly retry = (): void => {
    const { turn, clock, dispatcher } = this.parts;
    turn.background.remove(this.retry);
    clock.tick();
    for (const client of [...this.postponed]) {
      if (!this.postponed.delete(client) || client.link?.isOpen !== true) continue;
      client.suspended = false;
      dispatcher.process(client);
      client.link.resume();
    }
  };
}
