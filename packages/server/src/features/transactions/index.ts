import { defineCommand, FLAG } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keysFrom } from '../../core/dispatch/key-specs.ts';
import { defineFeature } from '../../core/feature.ts';
import { manual } from './manual.ts';
import { transactionOf } from './transaction.ts';
import { Transactions } from './transactions.ts';
import { Watches } from './watches.ts';

const control = {
  arity: 1,
  flags: ['noscript', 'loading', 'stale', 'fast', 'allow_busy'],
} as const;

/** The flags that EXEC takes from the commands that it will run. */
const INHERITED =
  FLAG.write |
  FLAG.readonly |
  FLAG.denyoom |
  FLAG.may_replicate |
  FLAG.no_async_loading |
  FLAG.loading |
  FLAG.stale;

/** MULTI, EXEC and WATCH. It gives the watched keys to other features. */
export const transactions = defineFeature({
  name: 'transactions',
  manual,
  attach(parts) {
    const watches = new Watches(parts.keyspace);
    const open = new Transactions(watches, parts);

    const multi = defineCommand({
      ...control,
      name: 'multi',
      summary: 'Queues the commands that follow, until EXEC runs them together.',
      since: '1.2.0',
      run(client) {
        if (client.queued) throw new CommandError('ERR MULTI calls can not be nested');
        open.begin(client);
        client.reply.ok();
      },
    });

    const exec = defineCommand({
      name: 'exec',
      summary: 'Runs the queued commands with nothing between them, unless a watched key changed.',
      since: '1.2.0',
      arity: 1,
      flags: ['noscript', 'loading', 'stale', 'skip_slowlog'],
      flagsFor(client, own) {
        const transaction = transactionOf(client);
        return transaction === undefined
          ? own
          : (own & ~INHERITED) | (transaction.flags & INHERITED);
      },
      run(client) {
        const transaction = transactionOf(client);
        if (!transaction) throw new CommandError('ERR EXEC without MULTI');
        open.execute(client, transaction);
      },
    });

    const discard = defineCommand({
      ...control,
      name: 'discard',
      summary: 'Drops the queued commands, and stops watching.',
      since: '2.0.0',
      run(client) {
        if (!client.queued) throw new CommandError('ERR DISCARD without MULTI');
        open.discard(client);
        client.reply.ok();
      },
    });

    const watch = defineCommand({
      ...control,
      name: 'watch',
      summary: 'Makes the next EXEC fail if any of these keys changes before it.',
      since: '2.2.0',
      syntax: 'key [key ...]',
      arity: -2,
      keys: [keysFrom(1, 'RO')],
      run(client) {
        if (client.queued) throw new CommandError('ERR WATCH inside MULTI is not allowed');
        for (let i = 1; i < client.args.count; i++) watches.add(client, client.args.at(i));
        client.reply.ok();
      },
    });

    const unwatch = defineCommand({
      ...control,
      name: 'unwatch',
      summary: 'Stops watching keys.',
      since: '2.2.0',
      run(client) {
        watches.release(client);
        client.reply.ok();
      },
    });

    parts.commands.add('transactions', [multi, exec, discard, watch, unwatch]);
    return watches;
  },
});
