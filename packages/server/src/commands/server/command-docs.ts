import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Command } from '../../core/dispatch/command.ts';
import { parseSyntax, type Argument } from '../../core/dispatch/syntax.ts';
import { writeStatusSet } from './command-info.ts';

// A command's declaration in the form that COMMAND DOCS sends.

type Field = string | (() => void) | false | undefined;

function writeFields(reply: ReplyWriter, fields: Record<string, Field>): void {
  const present = Object.entries(fields).filter(([, field]) => field);
  reply.map(present.length);
  for (const [name, field] of present) {
    reply.bulkText(name);
    if (typeof field === 'string') reply.bulkText(field);
    else if (field) field();
  }
}

function writeArguments(
  reply: ReplyWriter,
  list: readonly Argument[],
  nextKey: () => number,
): void {
  reply.array(list.length);
  for (const { name, type, token, children, optional, multiple, multipleToken } of list) {
    const flags = Object.entries({ optional, multiple, multiple_token: multipleToken })
      .filter(([, isSet]) => isSet)
      .map(([flag]) => flag);
    writeFields(reply, {
      name,
      type,
      display_text: children === undefined && name,
      key_spec_index: type === 'key' && (() => reply.integer(nextKey())),
      token,
      flags: flags.length > 0 && (() => writeStatusSet(reply, flags)),
      arguments: children && (() => writeArguments(reply, children, nextKey)),
    });
  }
}

export function writeCommandDocs(reply: ReplyWriter, commands: readonly Command[]): void {
  reply.map(commands.length);
  for (const { name, group, spec, subcommands } of commands) {
    const list = parseSyntax(spec.syntax);
    let keys = 0;
    const nextKey = (): number => Math.max(0, Math.min(keys++, (spec.keys?.length ?? 0) - 1));
    reply.bulkText(name);
    writeFields(reply, {
      summary: spec.summary,
      since: spec.since,
      group,
      arguments: list.length > 0 && (() => writeArguments(reply, list, nextKey)),
      subcommands: subcommands && (() => writeCommandDocs(reply, subcommands.values)),
    });
  }
}
