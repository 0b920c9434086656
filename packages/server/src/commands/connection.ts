import type { Client } from '../clients/client.ts';
import type { Clients } from '../clients/clients.ts';
import { defineCommand, type CommandSpec } from '../dispatch/command.ts';
import { arityError, CommandError } from '../dispatch/errors.ts';
import { REDIS_VERSION } from '../version.ts';
import { readClientName } from './client.ts';

/** These work in any state of the server or the connection. */
const ALWAYS = ['noscript', 'loading', 'stale', 'fast', 'no_auth', 'allow_busy'] as const;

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

function greet({ reply, id }: Client): void {
  const facts = { server: 'redis', version: REDIS_VERSION, proto: reply.protocol, id };
  reply.map(7);
  for (const [name, value] of Object.entries({ ...facts, mode: 'standalone', role: 'master' })) {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value);
  }
  reply.bulkText('modules');
  reply.array(0);
}

const hello = defineCommand({
  name: 'hello',
  summary: 'Chooses the protocol version, and describes the server.',
  since: '6.0.0',
  syntax: '[protover [AUTH username password] [SETNAME clientname]]',
  arity: -1,
  flags: ALWAYS,
  run(client) {
    const { args, reply } = client;
    const notNumber = 'ERR Protocol version is not an integer or out of range';
    const protocol = args.count > 1 ? args.integer(1, notNumber) : reply.protocol;
    if (protocol !== 2 && protocol !== 3)
      throw new CommandError('NOPROTO unsupported protocol version');
    let { name } = client;
    let user = 'default';
    for (let i = 2; i < args.count; i++) {
      if (args.is(i, 'auth') && i + 2 < args.count) {
        user = args.excerpt(i + 1);
        i += 2;
      } else if (args.is(i, 'setname') && i + 1 < args.count) {
        name = readClientName(args, ++i);
      } else {
        throw new CommandError(`ERR Syntax error in HELLO option '${args.excerpt(i)}'`);
      }
    }
    // The only user is the default one, which has no password.
    if (user !== 'default') {
      throw new CommandError('WRONGPASS invalid username-password pair or user is disabled.');
    }
    client.name = name;
    reply.protocol = protocol;
    greet(client);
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
  return [ping, echo, quit, hello, reset];
}
