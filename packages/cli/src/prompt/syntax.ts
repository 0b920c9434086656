/** Writes a command's arguments in the manual's notation, and follows typed words through them. */

export interface Argument {
  name: string;
  type: string;
  token?: string;
  optional?: boolean;
  multiple?: boolean;
  /** The token is repeated with each value. */
  multipleToken?: boolean;
  /** It has been given once already, and may be given again. */
  again?: boolean;
  children: Argument[];
}

/** One way to read the words so far. Each keyword recognised raises its score. */
interface Reading {
  rest: Argument[];
  score: number;
}

const MOST_READINGS = 16;
const MOST_WORDS = 256;

export function describe(items: readonly Argument[]): string {
  return items.map(describeOne).join(' ');
}

function describeOne(item: Argument): string {
  const value = describeValue(item);
  const once = [item.token, value].filter(Boolean).join(' ');
  if (item.again) return `[${once} ...]`;
  const text = item.multiple ? `${once} [${item.multipleToken ? once : value || once} ...]` : once;
  if (item.optional) return `[${text}]`;
  return text;
}

function describeValue(item: Argument): string {
  if (item.type === 'pure-token') return '';
  if (item.type === 'block') return describe(item.children);
  if (item.type !== 'oneof') return item.name;
  const choices = item.children.map(describeOne).join('|');
  return item.optional && item.token === undefined ? choices : `<${choices}>`;
}

/** What may follow the words, for each way to read them, the likeliest first. */
export function follow(items: Argument[], words: readonly string[]): Argument[][] {
  if (words.length > MOST_WORDS) return [];
  let readings: Reading[] = [{ rest: items, score: 0 }];
  for (const word of words) {
    readings = readings
      .flatMap(({ rest, score }) =>
        step(rest, word).map((next) => ({ ...next, score: next.score + score })),
      )
      .sort((a, b) => b.score - a.score)
      .slice(0, MOST_READINGS);
  }
  return readings.filter(({ score }) => score === readings[0].score).map(({ rest }) => rest);
}

/** The keywords that may come first. */
export function leadingTokens(items: readonly Argument[]): string[] {
  const required = items.findIndex((item) => !item.optional);
  return items.slice(0, required === -1 ? undefined : required + 1).flatMap((item) => {
    if (item.token !== undefined) return [item.token];
    return item.type === 'oneof'
      ? item.children.flatMap((child) => leadingTokens([child]))
      : leadingTokens(item.children);
  });
}

function isOption(item: Argument): boolean {
  return item.optional === true && leadingTokens([item]).length > 0;
}

function step(items: readonly Argument[], word: string): Reading[] {
  const readings: Reading[] = [];
  for (const [index, item] of items.entries()) {
    // Neighbouring options come in any order, so those passed over stay on offer.
    const passed = isOption(item) ? items.slice(0, index).filter(isOption) : [];
    for (const { rest, score } of take(item, word)) {
      readings.push({ rest: [...rest, ...passed, ...items.slice(index + 1)], score });
    }
    if (!item.optional) break;
  }
  return readings;
}

function take(item: Argument, word: string): Reading[] {
  const again = item.multiple ? [{ ...item, optional: true, again: true }] : [];
  if (item.token !== undefined) {
    if (item.token.toUpperCase() !== word.toUpperCase()) return [];
    if (item.type === 'pure-token') return [{ rest: again, score: 1 }];
    const value = { name: item.name, type: item.type, children: item.children };
    const rest = item.multipleToken ? [value, ...again] : [{ ...value, multiple: item.multiple }];
    return [{ rest, score: 1 }];
  }
  if (item.children.length === 0) return [{ rest: again, score: 0 }];
  const inner =
    item.type === 'oneof'
      ? item.children.flatMap((child) => take(child, word))
      : step(item.children, word);
  return inner.map(({ rest, score }) => ({ rest: [...rest, ...again], score }));
}
