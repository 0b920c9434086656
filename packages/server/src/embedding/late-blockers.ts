import type { Waits } from '../commands/blocking/waits.ts';
import type { CoreParts } from '../core/core.ts';
import type { Client } from '../core/dispatch/client.ts';
import { FLAG, type Command } from '../core/dispatch/command.ts';

/** What a client sends as it connects. */
const GREETINGS = ['connection', 'server'];

function lastIfBlocking({ command }: Client): Command | undefined {
  return command !== undefined && command.flags & FLAG.blocking ? command : undefined;
}

/**
 * A followed clock's jump is noticed only afterwards, when a request from before it may still lie in
 * its socket. That matters to a queue's worker, which blocks for as long as it has reckoned from the
 * old time, and would sleep through the jump. So for a moment, a client that repeats its last blocking
 * command has its timeout counted from before the jump. At worst its loop comes round early.
 */
export class LateBlockers {
  /** A timeout has been shortened, and may be over. */
  shortened = false;

  /** Each with the command that it may repeat, and the time before the jump. */
  private readonly suspects = new Map<Client, { command: Command; since: number }>();
  /** BullMQ's worker reconnects after a jump, so a new client takes the place of one that has left. */
  private readonly heirs = new WeakMap<Client, Command>();
  private readonly vacant: Command[] = [];

  constructor(
    private readonly waits: Waits,
    private readonly parts: CoreParts<'clock' | 'clients' | 'dispatcher'>,
  ) {
    parts.clients.onClose.add(this.onClose);
    parts.clients.onConnect.add(this.onConnect);
  }

  /** The clock is about to jump. */
  expect(): void {
    const { clients, clock, dispatcher } = this.parts;
    for (const { client } of clients.connected.values()) {
      if (client.suspended || this.suspects.has(client)) continue;
      const isNew = client.command === undefined || GREETINGS.includes(client.command.group);
      const command = isNew ? this.heirs.get(client) : lastIfBlocking(client);
      if (command !== undefined) this.suspects.set(client, { command, since: clock.now });
    }
    dispatcher.afterCall.add(this.afterCall);
  }

  /** Whatever was sent before the jump has arrived. */
  forget(): void {
    this.suspects.clear();
    this.parts.dispatcher.afterCall.remove(this.afterCall);
  }

  stop(): void {
    this.forget();
    this.parts.clients.onClose.remove(this.onClose);
    this.parts.clients.onConnect.remove(this.onConnect);
  }

  private readonly afterCall = (client: Client, command: Command): void => {
    const suspect = this.suspects.get(client);
    this.suspects.delete(client);
    if (suspect?.command !== command || !client.suspended) return;
    this.waits.shorten(client, Math.max(0, this.parts.clock.now - suspect.since));
    this.shortened = true;
  };

  private readonly onClose = (client: Client): void => {
    const command = lastIfBlocking(client);
    if (command !== undefined) this.vacant.push(command);
  };

  private readonly onConnect = (client: Client): void => {
    const command = this.vacant.pop();
    if (command !== undefined) this.heirs.set(client, command);
  };
}
