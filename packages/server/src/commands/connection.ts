import type { Logins } from '../acl/logins.ts';
import type { Users } from '../acl/users.ts';
import type { Client } from '../clients/client.ts';
import type { Clients } from '../clients/clients.ts';
import { defineCommand, type CommandSpec } from '../dispatch/command.ts';
import { arityError, CommandError, syntaxError } from '../dispatch/errors.ts';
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

function greet({ reply, id, onReplica }: Client): void {
  const role = onReplica ? 'replica' : 'master';
  const facts = { server: 'redis', version: REDIS_VERSION, proto: reply.protocol, id };
  reply.map(7);
  for (const [name, value] of Object.entries({ ...facts, mode: 'standalone', role })) {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value);
  }
  reply.bulkText('modules');
  reply.array(0);
}

const HELLO_NEEDS_LOGIN =
  'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time';

function sayHello(client: Client, logins: Logins): void {
  const { args, reply } = client;
  const notNumber = 'ERR Protocol version is not an integer or out of range';
  const protocol = args.count > 1 ? args.integer(1, notNumber) : reply.protocol;
  if (protocol !== 2 && protocol !== 3)
    throw new CommandError('NOPROTO unsupported protocol version');
  let { name } = client;
  let userAt: number | undefined;
  for (let i = 2; i < args.count; i++) {
    if (args.is(i, 'auth') && i + 2 < args.count) {
      userAt = i + 1;
      i += 2;
    } else if (args.is(i, 'setname') && i + 1 < args.count) {
      name = readClientName(args, ++i);
    } else {
      throw new CommandError(`ERR Syntax error in HELLO option '${args.excerpt(i)}'`);
    }
  }
  if (userAt !== undefined) logins.logIn(client, userAt, userAt + 1);
  if (!client.authenticated) throw new CommandError(HELLO_NEEDS_LOGIN);
  client.name = name;
  reply.protocol = protocol;
  greet(client);
}

export function loginCommands(logins: Logins, users: Users): CommandSpec[] {
  const hello = defineCommand({
    name: 'hello',
    summary: 'Chooses the protocol version, and describes the server.',
    since: '6.0.0',
    syntax: '[protover [AUTH username password] [SETNAME clientname]]',
    arity: -1,
    flags: ALWAYS,
    // By nearness to the word, so that a malformed request shows no password either.
    isSecret: (args, index) =>
      index > 1 && (args.is(index - 1, 'auth') || args.is(index - 2, 'auth')),
    run: (client) => sayHello(client, logins),
  });

  const auth = defineCommand({
    name: 'auth',
    summary: 'Logs in as a user, or as the default one.',
    since: '1.0.0',
    syntax: '[username] password',
    arity: -2,
    flags: ALWAYS,
    isSecret: (_, index) => index > 0,
    run(client) {
      const { count } = client.args;
      if (count > 3) throw syntaxError();
      if (count === 2 && users.default.rights.needsNoPassword) {
        throw new CommandError(
          'ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?',
        );
      }
      logins.logIn(client, count === 3 ? 1 : undefined, count - 1);
      client.reply.ok();
    },
  });

  return [hello, auth];
}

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
