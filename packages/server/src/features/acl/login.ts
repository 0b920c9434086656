import { ALWAYS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { LABELS, READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import type { Parts } from './directives.ts';
import type { Logins } from './logins.ts';
import type { Users } from './users.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { readClientName } from '../../commands/connection/client.ts';

function greet(
  { reply, id, release }: Client,
  { standing, commands }: Parts<'commands' | 'standing'>,
): void {
  const role = standing.isReplica ? 'replica' : 'master';
  const mode = standing.isClustered ? 'cluster' : 'standalone';
  const facts = { server: 'redis', version: release.version, proto: reply.protocol, id };
  reply.map(7);
  for (const [name, value] of Object.entries({ ...facts, mode, role })) {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value);
  }
  reply.bulkText('modules');
  commands.modules.describe(reply);
}

const HELLO_NEEDS_LOGIN =
  'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time';

function negotiate(client: Client, logins: Logins): void {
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
}

export function loginCommands(
  logins: Logins,
  users: Users,
  parts: Parts<'commands' | 'standing'>,
): CommandSpec[] {
  const hello = defineCommand({
    name: 'hello',
    summary: 'Chooses the protocol version, and describes the server.',
    appetite: LABELS,
    since: '6.0.0',
    syntax: '[protover [AUTH username password] [SETNAME clientname]]',
    arity: -1,
    flags: ALWAYS,
    // By nearness to the word, so that a malformed request shows no password either.
    isSecret: (args, index) =>
      index > 1 && (args.is(index - 1, 'auth') || args.is(index - 2, 'auth')),
    run(client) {
      negotiate(client, logins);
      greet(client, parts);
    },
  });

  const auth = defineCommand({
    name: 'auth',
    summary: 'Logs in as a user, or as the default one.',
    appetite: READS_TEXT,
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
