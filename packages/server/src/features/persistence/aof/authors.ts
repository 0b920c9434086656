import type { Client } from '../../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import type { Parts } from '../directives.ts';

/** Knows how far into the log each connection's last write reaches. */
export class Authors {
  private readonly offsets = new Map<Client, number>();
  /** The client whose running unit has written. */
  private current: Client | undefined = undefined;

  constructor(private readonly parts: Parts<'dispatcher' | 'clients'>) {
    parts.clients.onClose.add((client) => {
      this.offsets.delete(client);
      if (client === this.current) this.current = undefined;
    });
  }

  start(): void {
    this.parts.dispatcher.afterCall.add(this.afterCall);
    this.parts.dispatcher.afterUnit.add(this.afterUnit);
  }

  stop(): void {
    this.parts.dispatcher.afterCall.remove(this.afterCall);
    this.parts.dispatcher.afterUnit.remove(this.afterUnit);
    this.current = undefined;
    this.offsets.clear();
  }

  /** The running unit's effects reach this far. */
  note(offset: number): void {
    if (this.current?.link !== undefined) this.offsets.set(this.current, offset);
  }

  offsetOf(client: Client): number {
    return this.offsets.get(client) ?? 0;
  }

  /** Those who have written beyond an offset. */
  beyond(offset: number): Client[] {
    return [...this.offsets.keys()].filter((client) => this.offsetOf(client) > offset);
  }

  private readonly afterCall = (client: Client, command: Command): void => {
    if (command.flags & FLAG.write) this.current = client.caller ?? client;
  };

  private readonly afterUnit = (): void => {
    this.current = undefined;
  };
}
