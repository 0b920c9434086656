/** The server's commands, as its COMMAND DOCS describes them. */

import { printable } from '../escape.ts';
import { itemsOf, type Reply, textOf } from '../reply.ts';
import type { Argument } from './syntax.ts';

export interface CommandDoc {
  /** In capitals, with a space before a subcommand. */
  name: string;
  summary: string;
  since: string;
  group: string;
  arguments: Argument[];
}

/** Commands and subcommands by name, in alphabetical order. */
export type Catalog = ReadonlyMap<string, CommandDoc>;

type Part = Reply | undefined;

const DEEPEST_ARGUMENT = 16;

/** Reads a RESP2 or RESP3 reply. Anything else, such as an error, gives an empty catalog. */
export function readCatalog(reply: Reply): Catalog {
  const commands = [...fieldsOf(reply)];
  const subcommands = commands.flatMap(([, doc]) => [
    ...fieldsOf(fieldsOf(doc).get('subcommands')),
  ]);
  const docs = [...commands, ...subcommands].map(([name, doc]) => readCommand(name, doc));
  return new Map(docs.sort((a, b) => (a.name < b.name ? -1 : 1)).map((doc) => [doc.name, doc]));
}

/** The command or subcommand that the words start with, and the words after its name. */
export function lookUp(
  catalog: Catalog,
  words: readonly string[],
): { doc: CommandDoc; rest: string[] } | undefined {
  for (const length of [2, 1]) {
    const doc = catalog.get(words.slice(0, length).join(' ').toUpperCase());
    if (doc !== undefined) return { doc, rest: words.slice(length) };
  }
  return undefined;
}

export function subcommandsOf(catalog: Catalog, name: string): CommandDoc[] {
  return [...catalog.values()].filter((doc) => doc.name.startsWith(`${name} `));
}

/** Redis puts all modules' commands in one group, so each is also in that of its prefix, as `json`. */
export function groupsWith({ name, group }: CommandDoc): string[] {
  const prefix = group === 'module' ? /^[A-Z]+(?=\.)/.exec(name)?.[0] : undefined;
  return prefix === undefined ? [group] : [group, prefix.toLowerCase()];
}

export function groupsOf(catalog: Catalog): string[] {
  return [...new Set([...catalog.values()].flatMap(groupsWith))].filter(Boolean).sort();
}

function readCommand(name: string, doc: Part): CommandDoc {
  const fields = fieldsOf(doc);
  return {
    name: name.replace('|', ' ').toUpperCase(),
    summary: labelOf(fields.get('summary')),
    since: labelOf(fields.get('since')),
    group: labelOf(fields.get('group')),
    arguments: readArguments(fields.get('arguments'), 0),
  };
}

function readArguments(list: Part, depth: number): Argument[] {
  if (depth > DEEPEST_ARGUMENT) return [];
  return listOf(list).map((item) => {
    const fields = fieldsOf(item);
    const flags = listOf(fields.get('flags')).map(labelOf);
    return {
      name: labelOf(fields.get('display_text') ?? fields.get('name')),
      type: labelOf(fields.get('type')),
      token: fields.has('token') ? labelOf(fields.get('token')) || '""' : undefined,
      optional: flags.includes('optional'),
      multiple: flags.includes('multiple'),
      multipleToken: flags.includes('multiple_token'),
      children: readArguments(fields.get('arguments'), depth + 1),
    };
  });
}

function listOf(part: Part): Reply[] {
  return part === undefined ? [] : itemsOf(part);
}

function fieldsOf(part: Part): Map<string, Part> {
  const items = listOf(part);
  const fields = new Map<string, Part>();
  for (let at = 0; at + 1 < items.length; at += 2) fields.set(labelOf(items[at]), items[at + 1]);
  return fields;
}

function labelOf(part: Part): string {
  return printable(textOf(part));
}
