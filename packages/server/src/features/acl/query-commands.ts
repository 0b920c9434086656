import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { subcommandError } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import type { DenialLog, LogEntry } from './denial-log.ts';
import type { Parts } from './directives.ts';
import { denialOf, explain, objectOf } from './permissions.ts';
import { ADMIN, replyTexts } from './user-commands.ts';
import type { Users } from './users.ts';

const FOR_ANYONE = { since: '6.0.0', flags: ['noscript', 'loading', 'stale'] } as const;
const USUAL_LOG_ENTRIES = 10;
const USUAL_PASSWORD_BITS = 256;
const MOST_PASSWORD_BITS = 4096;

/** Whether a subcommand was given its one optional argument. */
function hasArgument(args: Args): boolean {
  if (args.count <= 3) return args.count === 3;
  throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
}

function replyEntry(reply: ReplyWriter, entry: LogEntry, now: number, isWhole: boolean): void {
  const field = (name: string, value: string | number): void => {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value);
  };
  reply.map(isWhole ? 10 : 7);
  for (const name of ['count', 'reason', 'context', 'object', 'username'] as const) {
    field(name, entry[name]);
  }
  reply.bulkText('age-seconds');
  reply.double((now - entry.updated) / 1000);
  field('client-info', entry.clientInfo);
  if (!isWhole) return;
  field('entry-id', entry.id);
  field('timestamp-created', entry.created);
  field('timestamp-last-updated', entry.updated);
}

/** The subcommands that answer questions about access, and change nobody's. */
export function queryCommands(
  { commands, clock }: Parts<'commands' | 'clock'>,
  users: Users,
  denials: DenialLog,
): CommandSpec[] {
  const cat = defineCommand({
    ...FOR_ANYONE,
    name: 'acl|cat',
    summary: 'Lists the categories, or the commands in one.',
    syntax: '[category]',
    arity: -2,
    run({ args, reply }) {
      if (!hasArgument(args)) return replyTexts(reply, commands.categories);
      const category = commands.categories.find((name) => args.is(2, name));
      if (category === undefined) {
        throw new CommandError(`ERR Unknown category '${args.excerpt(2, 128)}'`);
      }
      const listed = commands.all.filter(({ parent }) => !parent || commands.release.has('7.0'));
      const members = listed.filter(({ categories }) => categories.includes(category));
      const names = members.map(({ name }) => name);
      replyTexts(reply, names);
    },
  });

  const whoami = defineCommand({
    ...FOR_ANYONE,
    name: 'acl|whoami',
    summary: "Returns the name of the connection's user.",
    arity: 2,
    run(client) {
      const user = users.byClient.get(client);
      if (user === undefined) client.reply.null();
      else client.reply.bulkText(user.name);
    },
  });

  const genpass = defineCommand({
    ...FOR_ANYONE,
    name: 'acl|genpass',
    summary: 'Returns a random password in hexadecimal, of 256 bits unless told otherwise.',
    syntax: '[bits]',
    arity: -2,
    run({ args, reply }) {
      const bits = hasArgument(args) ? args.integer(2) : USUAL_PASSWORD_BITS;
      if (bits <= 0 || bits > MOST_PASSWORD_BITS) {
        throw new CommandError(
          `ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to ${MOST_PASSWORD_BITS}`,
        );
      }
      reply.bulkText(users.passwords.generate(bits));
    },
  });

  const log = defineCommand({
    ...ADMIN,
    name: 'acl|log',
    summary: 'Returns the latest refused requests and logins, or forgets them.',
    syntax: '[count | RESET]',
    arity: -2,
    run({ args, reply }) {
      if (hasArgument(args) && args.is(2, 'reset')) {
        denials.clear();
        return reply.ok();
      }
      const entries = denials.newest(hasArgument(args) ? args.integer(2) : USUAL_LOG_ENTRIES);
      reply.array(entries.length);
      for (const entry of entries) replyEntry(reply, entry, clock.now, commands.release.has('7.2'));
    },
  });

  const dryrun = defineCommand({
    ...ADMIN,
    name: 'acl|dryrun',
    summary: 'Says whether a user may send a request, without running it.',
    appetite: { ...PASSING, perByte: 2 },
    since: '7.0.0',
    syntax: 'username command [arg [arg ...]]',
    arity: -4,
    run({ args, reply }) {
      const user = users.get(args.text(2));
      if (user === undefined) throw new CommandError(`ERR User '${args.excerpt(2)}' not found`);
      const request = args.tail(3);
      const command = commands.find(request);
      if (command === undefined) {
        throw new CommandError(`ERR Command '${args.excerpt(3)}' not found`);
      }
      if (!command.accepts(request.count)) throw arityError(command.name);
      const denial = denialOf(user, command, request);
      if (denial === undefined) return reply.ok();
      reply.bulkText(explain(user, denial.reason, objectOf(denial, command, request)));
    },
  });

  return [cat, whoami, genpass, log, dryrun];
}
