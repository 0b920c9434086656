/** Hints and completions for a line that is being typed. */

import { type Catalog, groupsOf, lookUp, subcommandsOf } from './catalog.ts';
import { splitRepeat, wordsOf } from './line.ts';
import { describe, follow, leadingTokens } from './syntax.ts';

const OWN_COMMANDS = ['CLEAR', 'CONNECT', 'EXIT', 'HELP', 'QUIT'];
const OWN_HINTS = new Map([
  ['CONNECT', ['host', 'port']],
  ['HELP', ['[command|@group]']],
]);

/** The arguments still to come, as text to show right after the line. */
export function hintFor(catalog: Catalog, line: string): string {
  const words = splitRepeat(wordsOf(line) ?? []).command;
  if (words.length === 0) return '';
  const hint = remainingArguments(catalog, words);
  return hint === '' || line.endsWith(' ') ? hint : ` ${hint}`;
}

function remainingArguments(catalog: Catalog, words: string[]): string {
  const own = OWN_HINTS.get(words[0].toUpperCase());
  if (own !== undefined) return own.slice(words.length - 1).join(' ');
  const found = lookUp(catalog, words);
  if (found === undefined) return '';
  const subcommands = words.length === 1 ? subcommandWords(catalog, found.doc.name) : [];
  return subcommands.join('|') || describe(follow(found.doc.arguments, found.rest)[0] ?? []);
}

/** The words that could finish the line's last one, in the case that it is typed in, and that word. */
export function completionsFor(catalog: Catalog, line: string): [string[], string] {
  const start = line.lastIndexOf(' ') + 1;
  const partial = line.slice(start);
  const before = wordsOf(line.slice(0, start));
  if (before === undefined) return [[], partial];
  const words = splitRepeat([...before, partial]).command.slice(0, -1);
  const lower = /[a-z@]/.test(partial || (words[0] ?? ''));
  const matches = [...new Set(nextWords(catalog, words))]
    .filter((word) => word.toUpperCase().startsWith(partial.toUpperCase()))
    .map((word) => partial + (lower ? word.toLowerCase() : word).slice(partial.length))
    .sort();
  return [matches.length === 1 ? [`${matches[0]} `] : matches, partial];
}

function nextWords(catalog: Catalog, words: string[]): string[] {
  const names = [...catalog.keys()].filter((name) => !name.includes(' '));
  if (words.length === 0) return [...names, ...OWN_COMMANDS];
  if (words[0].toUpperCase() === 'HELP') {
    if (words.length === 1) return [...names, ...groupsOf(catalog).map((group) => `@${group}`)];
    return subcommandWords(catalog, words.slice(1).join(' ').toUpperCase());
  }
  const found = lookUp(catalog, words);
  if (found === undefined) return [];
  const subcommands = words.length === 1 ? subcommandWords(catalog, found.doc.name) : [];
  return [...subcommands, ...follow(found.doc.arguments, found.rest).flatMap(leadingTokens)];
}

function subcommandWords(catalog: Catalog, name: string): string[] {
  return subcommandsOf(catalog, name).map((doc) => doc.name.slice(name.length + 1));
}
