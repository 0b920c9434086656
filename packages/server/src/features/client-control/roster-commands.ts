import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Dispatcher } from '../../core/dispatch/dispatcher.ts';
import { READS_TEXT } from '../../core/dispatch/js-heap/appetites.ts';
import type { Clients } from '../../core/network/clients.ts';
import type { Connection } from '../../core/network/connection.ts';
import { clientTypeNamed, type ClientType } from '../../config/output-limits.ts';
import { CLIENT_FLAGS } from '../../commands/connection/client.ts';
import { Column } from '../../commands/column.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { userNameOf } from './describe.ts';

export interface Roster {
  readonly clients: Clients;
  readonly clock: { readonly steady: number };
  readonly describe: (client: Client) => string;
  readonly dispatcher: Dispatcher;
}

type Filter = (connection: Connection) => boolean;

function readType(args: Args, index: number): ClientType {
  const type = clientTypeNamed(args.keyword(index));
  if (type !== undefined) return type;
  throw new CommandError(`ERR Unknown client type '${args.excerpt(index)}'`);
}

function selectListed(args: Args, { connected }: Clients): Connection[] {
  if (args.count === 2) return [...connected.values()];
  if (args.count === 4 && args.is(2, 'type')) {
    const type = readType(args, 3);
    return [...connected.values()].filter(({ client }) => client.type === type);
  }
  if (args.count < 4 || !args.is(2, 'id')) throw syntaxError();
  // An id that is repeated is listed once, or a short request could ask for any amount of text.
  const listed = new Set<Connection>();
  for (let i = 3; i < args.count; i++) {
    const connection = connected.get(args.integer(i, 'ERR Invalid client ID'));
    if (connection !== undefined) listed.add(connection);
  }
  return [...listed];
}

function readFilter(
  caller: Client,
  index: number,
  { dispatcher: { authority }, clock }: Roster,
): Filter {
  const { args } = caller;
  const value = args.text(index + 1);
  switch (args.keyword(index)) {
    case 'id': {
      const id = args.integerIn(index + 1, 1, Infinity, 'ERR client-id should be greater than 0');
      return ({ client }) => client.id === id;
    }
    case 'type': {
      const type = readType(args, index + 1);
      return ({ client }) => client.type === type;
    }
    case 'addr':
      return ({ address }) => address === value;
    case 'laddr':
      return ({ localAddress }) => localAddress === value;
    case 'user':
      if (!authority.hasUser(value))
        throw new CommandError(`ERR No such user '${args.excerpt(index + 1)}'`);
      return ({ client }) => userNameOf(client, authority) === value;
    case 'maxage': {
      if (!caller.knows('7.4')) break;
      const seconds = args.integer(index + 1, 'ERR maxage is not an integer or out of range');
      if (seconds <= 0) throw new CommandError('ERR maxage should be greater than 0');
      return ({ openedAt }) => clock.steady - openedAt >= seconds * 1000;
    }
    case 'skipme':
      if (args.is(index + 1, 'no')) return () => true;
      if (args.is(index + 1, 'yes')) return ({ client }) => client !== caller;
  }
  throw syntaxError();
}

/** Of a filter that is given twice, the last counts. */
function readFilters(caller: Client, roster: Roster): Filter[] {
  const { args } = caller;
  const filters = new Map<string, Filter>([['skipme', ({ client }) => client !== caller]]);
  for (let i = 2; i < args.count; i += 2) {
    if (i + 1 === args.count) throw syntaxError();
    filters.set(args.keyword(i), readFilter(caller, i, roster));
  }
  return [...filters.values()];
}

/** The subcommands that list and close connections. */
export function rosterCommands(roster: Roster): CommandSpec[] {
  const { clients, describe } = roster;

  function closeMatching(caller: Client, filters: readonly Filter[]): number {
    const matching = [...clients.connected.values()].filter((connection) =>
      filters.every((matches) => matches(connection)),
    );
    for (const connection of matching) {
      if (connection.client === caller || connection.client.running) connection.closeAfterReply();
      else connection.close();
    }
    return matching.length;
  }

  const info = defineCommand({
    name: 'client|info',
    summary: 'Describes this connection.',
    since: '6.2.0',
    arity: 2,
    flags: CLIENT_FLAGS,
    tips: ['nondeterministic_output'],
    run: (client) => client.reply.verbatim(`${describe(client)}\n`),
  });

  const list = defineCommand({
    name: 'client|list',
    summary: 'Describes connections, one on each line.',
    since: '2.4.0',
    syntax: '[TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [ID client-id [client-id ...]]',
    arity: -2,
    flags: ADMIN_FLAGS,
    tips: ['nondeterministic_output'],
    run({ args, reply }) {
      // The lines wait outside V8's heap, since this has to work when that is full.
      const lines = new Column();
      for (const { client } of selectListed(args, clients))
        lines.add(sliceOf(`${describe(client)}\n`));
      reply.verbatimBytes(lines.all);
    },
  });

  const kill = defineCommand({
    name: 'client|kill',
    summary: 'Closes the connection from an address, or all that match the filters.',
    appetite: READS_TEXT,
    since: '2.4.0',
    syntax:
      '[ip:port] [ID client-id] [TYPE <NORMAL | MASTER | SLAVE | REPLICA | PUBSUB>] [USER username] [ADDR ip:port] [LADDR ip:port] [SKIPME <YES | NO>] [MAXAGE maxage]',
    arity: -3,
    flags: ADMIN_FLAGS,
    run(client) {
      const { args, reply } = client;
      if (args.count > 3) return reply.integer(closeMatching(client, readFilters(client, roster)));
      const wanted = args.text(2);
      const closed = closeMatching(client, [({ address }) => address === wanted]);
      if (closed === 0) throw new CommandError('ERR No such client');
      reply.ok();
    },
  });

  return [info, list, kill];
}
