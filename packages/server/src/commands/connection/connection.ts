import { ALWAYS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Clients } from '../../core/network/clients.ts';
import { arityError } from '../../core/dispatch/errors.ts';

const ping = defineCommand({
  name: 'ping',
  summary: 'Answers PONG, or the message.',
  since: '1.0.0',
  syntax: '[message]',
  arity: -1,
  flags: ['fast'],
  tips: ['request_policy:all_shards', 'response_policy:all_succeeded'],
  run({ args, reply, subscriptions }) {
    if (args.count > 2) throw arityError('ping');
    // A RESP2 subscriber expects everything in the shape of a message.
    const asMessage = subscriptions > 0 && reply.protocol === 2;
    if (asMessage) {
      reply.array(2);
      reply.bulkText('pong');
    }
    if (args.count === 2) reply.bulk(args.at(1));
    else if (asMessage) reply.bulkText('');
    else reply.simple('PONG');
  },
});

const echo = defineCommand({
  name: 'echo',
  summary: 'Returns the message.',
  since: '1.0.0',
  syntax: 'message',
  arity: 2,
  flags: ['loading', 'stale', 'fast'],
  run: ({ args, reply }) => reply.bulk(args.at(1)),
});

const quit = defineCommand({
  name: 'quit',
  summary: 'Closes the connection after its pending replies.',
  since: '1.0.0',
  arity: -1,
  flags: ALWAYS,
  run({ reply, link }) {
    reply.ok();
    link?.closeAfterReply();
  },
});

export function connectionCommands(clients: Clients): CommandSpec[] {
  const reset = defineCommand({
    name: 'reset',
    summary: 'Makes the connection as it was when it opened.',
    since: '6.2.0',
    arity: 1,
    flags: ALWAYS,
    run(client) {
      clients.reset(client);
      client.reply.simple('RESET');
    },
  });
  return [ping, echo, quit, reset];
}
