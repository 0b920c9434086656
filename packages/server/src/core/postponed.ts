import type { CoreParts } from './core.ts';
import type { Client } from './dispatch/client.ts';

export type PostponedParts = CoreParts<'clients' | 'clock' | 'dispatcher' | 'loop' | 'turn'>;

/** Clients whose request a check has put off, in the order that they came. */
export class Postponed {
  private readonly clients = new Set<Client>();

  constructor(private readonly parts: PostponedParts) {
    parts.clients.onClose.add((client) => this.clients.delete(client));
  }

  get size(): number {
    return this.clients.size;
  }

  add(client: Client): void {
    client.args = client.args.clone();
    client.suspended = true;
    this.clients.add(client);
  }

  /** Not at once: the requests must not run inside the command that frees them. */
  retrySoon(): void {
    this.parts.turn.background.add(this.retry);
    this.parts.loop.wake();
  }

  /** Each request passes all the checks again, so it may be refused, or put off once more. */
  private readonly retry = (): void => {
    const { turn, clock, dispatcher } = this.parts;
    turn.background.remove(this.retry);
    clock.tick();
    for (const client of [...this.clients]) {
      if (!this.clients.delete(client) || client.link?.isOpen !== true) continue;
      client.suspended = false;
      dispatcher.process(client);
      client.link.resume();
    }
  };
}
