import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { isRedirection } from '../../core/dispatch/sharding.ts';
import type { QueueParts } from './request-queue.ts';
import { Transaction, transactionOf } from './transaction.ts';
import type { Watches } from './watches.ts';

/** These steer the transaction or the connection, so they run at once. */
const NEVER_QUEUED = new Set(['exec', 'discard', 'multi', 'watch', 'quit', 'reset']);

/** Queues requests between MULTI and EXEC, and runs them as one unit. */
export class Transactions {
  private open = 0;

  constructor(
    private readonly watches: Watches,
    private readonly parts: QueueParts & CoreParts<'dispatcher' | 'clients' | 'config' | 'log'>,
  ) {
    parts.clients.onReset.add((client) => this.discard(client));
    parts.dispatcher.onRefusal.add((client, error) => this.onRefusal(client, error));
  }

  begin(client: Client): void {
    client.queued = new Transaction(this.parts);
    this.count(1);
  }

  discard(client: Client): void {
    this.watches.release(client);
    const transaction = transactionOf(client);
    if (transaction === undefined || transaction.executing) return;
    transaction.queue.clear();
    client.queued = undefined;
    this.count(-1);
  }

  execute(client: Client, transaction: Transaction): void {
    const { args } = client;
    const changed = this.watches.release(client);
    client.effects.propagation = 'never';
    try {
      if (transaction.spoiled) {
        throw new CommandError('EXECABORT Transaction discarded because of previous errors.');
      }
      if (changed) return client.reply.nullArray();
      transaction.executing = true;
      client.reply.array(transaction.queue.length);
      transaction.queue.forEach((command, queued) => {
        client.args = queued;
        this.run(client, command);
      });
    } finally {
      client.args = args;
      transaction.executing = false;
      this.discard(client);
    }
  }

  private run(client: Client, command: Command): void {
    const { dispatcher } = this.parts;
    // An earlier command may have changed the user's rights.
    const refusal = dispatcher.authority.recheck(client, command);
    if (refusal === undefined) dispatcher.call(client, command);
    else dispatcher.replyError(client, refusal);
  }

  private count(change: number): void {
    const { checks } = this.parts.dispatcher;
    this.open += change;
    checks.set('no multi', this.open > 0 ? refuseUnqueueable : undefined);
    checks.set('transaction', this.open > 0 ? this.enqueue : undefined);
  }

  private readonly enqueue = (client: Client, command: Command): boolean => {
    const { link } = client;
    const transaction = transactionOf(client);
    if (transaction === undefined || NEVER_QUEUED.has(command.name)) return false;
    if (!transaction.spoiled) transaction.add(command, client.args, command.flagsFor(client));
    client.reply.simple('QUEUED');
    if (transaction.bytes > this.parts.config.values.clientQueryBufferLimit && !client.replaying) {
      this.parts.log.warning(
        `Closing client that reached max query buffer length: ${link?.address}`,
      );
      link?.close();
    }
    return true;
  };

  private onRefusal(client: Client, error: string): string | undefined {
    if (client.command?.name === 'exec') {
      this.discard(client);
      if (isRedirection(error)) return error;
      return `EXECABORT Transaction discarded because of: ${error.replace(/^ERR /, '')}`;
    }
    const transaction = transactionOf(client);
    if (transaction !== undefined) transaction.spoiled = true;
    return undefined;
  }
}

function refuseUnqueueable(client: Client, command: Command): void {
  if (client.queued !== undefined && command.flags & FLAG.no_multi) {
    throw new CommandError('ERR Command not allowed inside a transaction');
  }
}
