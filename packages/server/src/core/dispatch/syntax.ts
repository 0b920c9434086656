/**
 * Reads a declaration's `syntax` into the argument tree of COMMAND DOCS.
 *
 *   name              an argument            TOKEN name   an argument behind a keyword
 *   [a | b]           optional               <a | b>      one of them is required
 *   a b [a b ...]     may be repeated
 */

export interface Argument {
  name: string;
  type: string;
  token?: string;
  optional?: boolean;
  multiple?: boolean;
  /** The token is repeated with each value. */
  multipleToken?: boolean;
  children?: Argument[];
}

/** An argument's type follows from its name. */
const TYPES: readonly [string, RegExp][] = [
  ['key', /^(key\d?|newkey|source|destination|destkey|sourcekey|src|dst|storekey)$/],
  ['pattern', /pattern$/],
  ['unix-time', /^unix-time/],
  ['double', /^(score|longitude|latitude|radius|width|height)$/],
  [
    'integer',
    /^(count|cursor|db|index\d?|offset|limit|rank|bit|port|protover|seconds|milliseconds|num\w+|.*-(db|len|count))$/,
  ],
];

const WORDS = /[[\]<>|]|[^\s[\]<>|]+/g;

function isToken(word: string): boolean {
  return !/[a-z]/.test(word);
}

function leaf(word: string): Argument {
  if (isToken(word)) return { name: word.toLowerCase(), type: 'pure-token', token: word };
  return { name: word, type: TYPES.find(([, names]) => names.test(word))?.[0] ?? 'string' };
}

function join(items: Argument[], type: 'block' | 'oneof'): Argument {
  if (items.length === 1) return items[0];
  return {
    name: items.map(({ name }) => name).join(type === 'block' ? '-' : '-or-'),
    type,
    children: items,
  };
}

/** Marks the last items as repeatable, given what the `[... ...]` after them holds. */
function repeat(items: Argument[], again: readonly Argument[]): void {
  const repeated = join(items.splice(-again.length), 'block');
  const multipleToken = again.length === 1 && again[0].token !== undefined;
  items.push({ ...repeated, multiple: true, multipleToken });
}

function readSequence(words: string[]): Argument[] {
  const items: Argument[] = [];
  while (words.length > 0 && !['|', ']', '>', '...'].includes(words[0])) {
    const word = words.shift() as string;
    let item = leaf(word);
    if (word === '[' || word === '<') {
      const choices = [readSequence(words)];
      let closer = words.shift();
      for (; closer === '|'; closer = words.shift()) choices.push(readSequence(words));
      if (closer === '...' && words.shift() === ']' && items.length >= choices[0].length) {
        repeat(items, choices[0]);
        continue;
      }
      if (closer !== (word === '[' ? ']' : '>')) throw new Error(`A ${word} is not closed`);
      item = join(
        choices.map((choice) => join(choice, 'block')),
        'oneof',
      );
      if (word === '[') item = { ...item, optional: true };
    }
    const before = items.at(-1);
    const bare = before?.type === 'pure-token' && !before.optional;
    if (bare && item.token === undefined && !item.optional) {
      items[items.length - 1] = { ...item, token: before.token };
    } else {
      items.push(item);
    }
  }
  return items;
}

export function parseSyntax(syntax = ''): Argument[] {
  const words = [...(syntax.match(WORDS) ?? [])];
  const items = readSequence(words);
  if (words.length > 0) throw new Error(`Unexpected ${words[0]} in "${syntax}"`);
  return items;
}

/** The syntax as HELP shows it, with angle brackets around what the user fills in. */
export function formatUsage(syntax = ''): string {
  const grouped = syntax.replaceAll('<', '(').replaceAll('>', ')');
  return grouped.replace(/[^\s[\]()|]+/g, (word) => (isToken(word) ? word : `<${word}>`));
}
