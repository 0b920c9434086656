import { type Protocol, quote, type Reply } from './reply.ts';

/**
 * What a reply should be:
 *
 * - a string: a bulk or status reply with those bytes;
 * - a RegExp: a bulk or status reply that matches it;
 * - a number or bigint: an integer;
 * - `null`: a null bulk, or RESP3's null;
 * - an array: an array whose items match in order;
 * - a matcher from this file.
 *
 * A matcher for a RESP3 type expects that type on a RESP3 connection, and its usual stand-in on a
 * RESP2 one, so one expectation serves both.
 */
export type Expected = string | RegExp | number | bigint | null | Matcher | readonly Expected[];

export interface Matcher {
  description: string;
  accepts(reply: Reply, protocol: Protocol): boolean;
}

export function matches(reply: Reply, expected: Expected, protocol: Protocol): boolean {
  if (expected === null) return reply.type === (protocol === 3 ? 'null' : 'null-bulk');
  if (typeof expected === 'string' || expected instanceof RegExp) {
    return (reply.type === 'bulk' || reply.type === 'status') && sameText(reply.value, expected);
  }
  if (typeof expected === 'number' || typeof expected === 'bigint') {
    return reply.type === 'integer' && reply.value === BigInt(expected);
  }
  if ('accepts' in expected) return expected.accepts(reply, protocol);
  return reply.type === 'array' && inOrder(reply.value, expected, protocol);
}

export function describeExpected(expected: Expected): string {
  if (typeof expected === 'string') return quote(expected);
  if (Array.isArray(expected)) return `[${expected.map(describeExpected).join(', ')}]`;
  return (expected as Matcher | null)?.description ?? String(expected);
}

/** An error that starts with the text, or matches the RegExp. */
export function error(start: string | RegExp): Matcher {
  return matcher(
    'error',
    [start],
    ({ type, value }) =>
      type === 'error' && (typeof start === 'string' ? value.startsWith(start) : start.test(value)),
  );
}

/** An error with exactly this text. */
export function exactError(text: string): Matcher {
  return matcher('exactError', [text], ({ type, value }) => type === 'error' && value === text);
}

export function status(text: string | RegExp): Matcher {
  return matcher('status', [text], ({ type, value }) => type === 'status' && sameText(value, text));
}

export function bulk(text: string | RegExp): Matcher {
  return matcher('bulk', [text], ({ type, value }) => type === 'bulk' && sameText(value, text));
}

/** A double, by the text that it is sent as. */
export function double(text: string | RegExp): Matcher {
  return matcher(
    'double',
    [text],
    ({ type, value }, protocol) =>
      type === (protocol === 3 ? 'double' : 'bulk') && sameText(value as string, text),
  );
}

/** A verbatim string in the format "txt". */
export function verbatim(text: string | RegExp): Matcher {
  return matcher('verbatim', [text], ({ type, value }, protocol) =>
    protocol === 3
      ? type === 'verbatim' && value.startsWith('txt:') && sameText(value.slice(4), text)
      : type === 'bulk' && sameText(value, text),
  );
}

export function boolean(truth: boolean): Matcher {
  return matcher(`boolean`, [Number(truth)], ({ type, value }, protocol) =>
    protocol === 3 ? value === truth : type === 'integer' && value === BigInt(truth),
  );
}

export function bigNumber(number: bigint): Matcher {
  return matcher(
    'bigNumber',
    [number],
    ({ type, value }, protocol) =>
      type === (protocol === 3 ? 'big-number' : 'bulk') && String(value) === String(number),
  );
}

/** An integer in a range that includes both ends. */
export function between(low: number | bigint, high: number | bigint): Matcher {
  return matcher(
    'between',
    [low, high],
    ({ type, value }) => type === 'integer' && value >= low && value <= high,
  );
}

export const nullArray = matcher(
  'nullArray',
  [],
  ({ type }, protocol) => type === (protocol === 3 ? 'null' : 'null-array'),
);

/** Any reply but an error. */
export const anything = matcher('anything', [], ({ type }) => type !== 'error');

export function oneOf(...choices: Expected[]): Matcher {
  return matcher('oneOf', choices, (reply, protocol) =>
    choices.some((choice) => matches(reply, choice, protocol)),
  );
}

/** An array of these items in any order. */
export function unordered(items: readonly Expected[]): Matcher {
  return matcher(
    'unordered',
    [items],
    ({ type, value }, protocol) => type === 'array' && inAnyOrder(value, items, protocol),
  );
}

/** An array that is not empty, and whose every item matches. */
export function arrayOf(item: Expected): Matcher {
  return matcher(
    'arrayOf',
    [item],
    ({ type, value }, protocol) =>
      type === 'array' && value.length > 0 && value.every((each) => matches(each, item, protocol)),
  );
}

/** A set of these members in any order. */
export function set(members: readonly Expected[]): Matcher {
  return matcher(
    'set',
    [members],
    ({ type, value }, protocol) =>
      type === (protocol === 3 ? 'set' : 'array') &&
      inAnyOrder(value as Reply[], members, protocol),
  );
}

export function push(items: readonly Expected[]): Matcher {
  return matcher(
    'push',
    [items],
    ({ type, value }, protocol) =>
      type === (protocol === 3 ? 'push' : 'array') && inOrder(value as Reply[], items, protocol),
  );
}

/** An object, or a list of pairs when the keys are not plain words. */
type Entries = Record<string, Expected> | (readonly [Expected, Expected])[];

/** A map of exactly these entries in any order. */
export function map(entries: Entries): Matcher {
  return mapMatcher('map', entries, inAnyOrder);
}

/** A map of exactly these entries in this order. */
export function orderedMap(entries: Entries): Matcher {
  return mapMatcher('orderedMap', entries, inOrder);
}

/** A map that has these entries, and perhaps others. */
export function mapWith(entries: Entries): Matcher {
  return mapMatcher('mapWith', entries, includesAll);
}

function mapMatcher(name: string, entries: Entries, compare: typeof inOrder): Matcher {
  const expected = Array.isArray(entries) ? entries : Object.entries(entries);
  return matcher(name, expected, ({ type, value }, protocol) => {
    if (type !== (protocol === 3 ? 'map' : 'array')) return false;
    const flat = value as Reply[];
    const pairs = flat.flatMap((_, i): Reply[] =>
      i % 2 === 0 ? [{ type: 'array', value: flat.slice(i, i + 2) }] : [],
    );
    return compare(pairs, expected, protocol);
  });
}

function matcher(name: string, args: readonly Expected[], accepts: Matcher['accepts']): Matcher {
  return { description: `${name}(${args.map(describeExpected).join(', ')})`, accepts };
}

function sameText(text: string, expected: string | RegExp): boolean {
  return typeof expected === 'string' ? text === expected : expected.test(text);
}

function inOrder(items: Reply[], expected: readonly Expected[], protocol: Protocol): boolean {
  return (
    items.length === expected.length &&
    items.every((item, i) => matches(item, expected[i], protocol))
  );
}

function inAnyOrder(items: Reply[], expected: readonly Expected[], protocol: Protocol): boolean {
  return items.length === expected.length && includesAll(items, expected, protocol);
}

/** Each expectation claims the first item that fits it, so list exact ones before loose ones. */
function includesAll(items: Reply[], expected: readonly Expected[], protocol: Protocol): boolean {
  const unclaimed = [...items];
  return expected.every((each) => {
    const index = unclaimed.findIndex((item) => matches(item, each, protocol));
    if (index >= 0) unclaimed.splice(index, 1);
    return index >= 0;
  });
}
