import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { READS_TEXT, RULES } from '../../core/dispatch/js-heap/appetites.ts';
import type { HeapGuard } from '../../core/dispatch/js-heap/guard.ts';
import { declarationOf, faultOfName } from './declarations.ts';
import { RulesError, type Rights } from './rights.ts';
import type { Selector } from './selector.ts';
import { DEFAULT_USER } from './user.ts';
import { MODEST_BYTES, type Users } from './users.ts';

export const ADMIN = { since: '6.0.0', flags: ADMIN_FLAGS } as const;
export const ON_ALL_NODES = ['request_policy:all_nodes', 'response_policy:all_succeeded'];

function afterSubcommand(_: Args, index: number): boolean {
  return index >= 2;
}

function textsFrom(args: Args, first: number): string[] {
  return Array.from({ length: args.count - first }, (_, i) => args.text(first + i));
}

export function replyTexts(reply: ReplyWriter, texts: readonly string[]): void {
  reply.array(texts.length);
  for (const text of texts) reply.bulkText(text);
}

function replySelector(reply: ReplyWriter, selector: Selector): void {
  for (const part of ['commands', 'keys', 'channels'] as const) {
    reply.bulkText(part);
    reply.bulkText(selector[part].describe().join(' '));
  }
}

/** The subcommands that change and show users. */
export function userCommands(users: Users, heapGuard: HeapGuard): CommandSpec[] {
  /** Changing or describing rights takes about as much again. */
  function claimCopy(rights: Rights | undefined): void {
    const bytes = rights?.bytes ?? 0;
    if (bytes > MODEST_BYTES) heapGuard.claim(bytes, "a copy of a user's rules");
  }

  const setuser = defineCommand({
    ...ADMIN,
    name: 'acl|setuser',
    summary: 'Applies rules to a user, new or not: all of them, or on any error, none.',
    appetite: RULES,
    syntax: 'username [rule [rule ...]]',
    arity: -3,
    tips: ON_ALL_NODES,
    isSecret: afterSubcommand,
    run({ args, reply }) {
      const [name, ...rules] = textsFrom(args, 2);
      const fault = faultOfName(name);
      if (fault !== undefined) throw new CommandError(`ERR ${fault}`);
      claimCopy(users.get(name)?.rights);
      try {
        users.edit(name, rules);
      } catch (error) {
        if (!(error instanceof RulesError)) throw error;
        throw new CommandError(
          error.reason === undefined
            ? `ERR Unmatched parenthesis in acl selector starting at '${error.rule}'.`
            : `ERR Error in ACL SETUSER modifier '${error.rule}': ${error.reason}`,
        );
      }
      reply.ok();
    },
  });

  const deluser = defineCommand({
    ...ADMIN,
    name: 'acl|deluser',
    summary: 'Deletes users, and closes their connections.',
    appetite: READS_TEXT,
    syntax: 'username [username ...]',
    arity: -3,
    tips: ON_ALL_NODES,
    isSecret: afterSubcommand,
    run({ args, reply }) {
      const names = textsFrom(args, 2);
      if (names.includes(DEFAULT_USER)) {
        throw new CommandError("ERR The 'default' user cannot be removed");
      }
      reply.integer(users.remove(names));
    },
  });

  const getuser = defineCommand({
    ...ADMIN,
    name: 'acl|getuser',
    summary: "Returns a user's flags, password hashes and rights.",
    appetite: READS_TEXT,
    syntax: 'username',
    arity: 3,
    isSecret: afterSubcommand,
    run({ args, reply }) {
      const rights = users.get(args.text(2))?.rights;
      if (rights === undefined) return reply.null();
      claimCopy(rights);
      const [root, ...others] = rights.selectors;
      reply.map(6);
      reply.bulkText('flags');
      reply.set(rights.flags.length);
      for (const flag of rights.flags) reply.bulkText(flag);
      reply.bulkText('passwords');
      replyTexts(reply, rights.hashes);
      replySelector(reply, root);
      reply.bulkText('selectors');
      reply.array(others.length);
      for (const selector of others) {
        reply.map(3);
        replySelector(reply, selector);
      }
    },
  });

  const list = defineCommand({
    ...ADMIN,
    name: 'acl|list',
    summary: 'Returns each user as a line of an ACL file.',
    arity: 2,
    run({ reply }) {
      for (const { rights } of users.all) claimCopy(rights);
      reply.array(users.all.length);
      for (const user of users.all) reply.bulkText(declarationOf(user).join(' '));
    },
  });

  const names = defineCommand({
    ...ADMIN,
    name: 'acl|users',
    summary: 'Returns the names of the users.',
    arity: 2,
    run({ reply }) {
      const all = users.all.map(({ name }) => name);
      replyTexts(reply, all);
    },
  });

  return [setuser, deluser, getuser, list, names];
}
