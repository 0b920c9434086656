import { NO_ENTRY } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Command } from '../../core/dispatch/command.ts';
import type { Parts } from './directives.ts';

/** Stops the recording of key accesses during some clients' units. Without any, it hooks nothing. */
export class NoTouch {
  private readonly clients = new Set<Client>();

  constructor(private readonly parts: Parts<'dispatcher' | 'keyspace' | 'clients'>) {
    parts.clients.onReset.add((client) => this.set(client, false));
  }

  has(client: Client): boolean {
    return this.clients.has(client);
  }

  set(client: Client, on: boolean): void {
    if (this.has(client) === on) return;
    const { dispatcher, keyspace } = this.parts;
    if (on) this.clients.add(client);
    else this.clients.delete(client);
    if (client.running) keyspace.access.recording = !on;
    const change = this.clients.size > 0 ? 'add' : 'remove';
    dispatcher.beforeUnit[change](this.beforeUnit);
    dispatcher.afterCall[change](this.afterCall);
    dispatcher.afterUnit[change](this.afterUnit);
  }

  private readonly beforeUnit = (client: Client): void => {
    this.parts.keyspace.access.recording = !this.has(client);
  };

  /** TOUCH still counts, within a transaction or script too. */
  private readonly afterCall = ({ args, db }: Client, command: Command): void => {
    const { access } = this.parts.keyspace;
    if (access.recording || command.name !== 'touch') return;
    access.recording = true;
    for (let i = 1; i < args.count; i++) {
      const entry = db.find(args.at(i));
      if (entry !== NO_ENTRY) access.touch(entry);
    }
    access.recording = false;
  };

  private readonly afterUnit = (): void => {
    this.parts.keyspace.access.recording = true;
  };
}
