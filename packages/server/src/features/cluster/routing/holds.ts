import type { Client } from '../../../core/dispatch/client.ts';
import { Postponed, type PostponedParts } from '../../../core/postponed.ts';

/** Postpones the requests for slots that have keys on their way to another node. */
export class Holds {
  /** One entry for each hold in force. */
  readonly slots: number[] = [];

  private readonly postponed: Postponed;

  constructor(parts: PostponedParts) {
    this.postponed = new Postponed(parts);
  }

  begin(slot: number): () => void {
    const { slots } = this;
    slots.push(slot);
    return () => {
      slots.splice(slots.indexOf(slot), 1);
      this.postponed.retrySoon();
    };
  }

  /** Returns whether the client's request has to wait. */
  postpones(client: Client): boolean {
    if (client.link === undefined || !this.slots.includes(client.hashSlot)) return false;
    this.postponed.add(client);
    return true;
  }
}
