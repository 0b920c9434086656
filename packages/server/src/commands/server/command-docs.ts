import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Command } from '../../core/dispatch/command.ts';
import type { ManualEntry } from '../../core/dispatch/manual.ts';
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

/** A container, or its HELP, needs no entry. */
function usualEntry({ name, subcommands }: Command): ManualEntry {
  if (subcommands !== undefined) return { complexity: 'That of the subcommand.' };
  return name.endsWith('|help') ? { complexity: 'O(1)' } : {};
}

/** What the manual says, as far as the server's release has come. */
function manualFields(
  { reply, release }: Client,
  entry: ManualEntry,
  module: string | undefined,
): Record<string, Field> {
  const deprecated =
    entry.deprecated && release.has(entry.deprecated.since) ? entry.deprecated : undefined;
  const flags = [...(deprecated ? ['deprecated'] : []), ...(entry.internal ? ['syscmd'] : [])];
  const history = Object.entries(entry.history ?? {}).filter(([since]) => release.has(since));
  const writeHistory = (): void => {
    reply.set(history.length);
    for (const change of history) {
      reply.array(2);
      for (const text of change) reply.bulkText(text);
    }
  };
  return {
    complexity: entry.complexity,
    module,
    doc_flags: flags.length > 0 && (() => writeStatusSet(reply, flags)),
    deprecated_since: deprecated?.since,
    replaced_by: deprecated?.replacedBy,
    history: history.length > 0 && writeHistory,
  };
}

export function writeCommandDocs(
  client: Client,
  commands: readonly Command[],
  manual: ReadonlyMap<string, ManualEntry>,
): void {
  const { reply } = client;
  reply.map(commands.length);
  for (const command of commands) {
    const { name, group, module, spec, subcommands } = command;
    const list = parseSyntax(spec.syntax);
    let keys = 0;
    const nextKey = (): number => Math.max(0, Math.min(keys++, (spec.keys?.length ?? 0) - 1));
    reply.bulkText(name);
    writeFields(reply, {
      summary: spec.summary,
      since: spec.since,
      group: module ? 'module' : group,
      ...manualFields(client, manual.get(name) ?? usualEntry(command), module?.name),
      arguments: list.length > 0 && (() => writeArguments(reply, list, nextKey)),
      subcommands: subcommands && (() => writeCommandDocs(client, subcommands.values, manual)),
    });
  }
}
