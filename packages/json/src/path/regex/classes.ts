/** Sets of Unicode characters. JavaScript's expressions supply the tables, and only ever see one character. */
import { POSIX_CLASSES, type RegexBudget, type RegexNode } from '@tiny-redis/keyspace/internal';

export interface CharacterClass {
  /** A bit for each ASCII character. */
  readonly ascii: bigint;
  /** Decides on the others, if it has any. */
  readonly beyond: ((codePoint: number) => boolean) | undefined;
}

const ASCII = 128;
/** What it costs, in steps, to make a table and to look in one. */
const TABLE_STEPS = 2 ** 13;
const LOOKUP_STEPS = 4;

const WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const SHORTHANDS: Readonly<Record<string, string>> = {
  d: '\\p{Nd}',
  s: '\\p{White_Space}',
  w: WORD,
};
const ASCII_CLASSES: typeof POSIX_CLASSES = { ...POSIX_CLASSES, ascii: '\0\x7f', word: '09AZ__az' };
const ASCII_SHORTHANDS: Readonly<Record<string, string>> = { d: 'digit', s: 'space', w: 'word' };
/** The two characters past ASCII that fold into it. */
const KELVIN = 0x212a;
const LONG_S = 0x17f;

function asciiRange(first: number, last: number): bigint {
  if (first >= ASCII) return 0n;
  return (2n << BigInt(Math.min(last, ASCII - 1))) - (1n << BigInt(first));
}

/** How an expression of JavaScript spells a property, in the ways that it may be meant. */
function spellingsOf(property: string): string[] {
  const parts = /^(?:([a-z_ -]+)[=:])?([a-z\d_ -]+)$/i.exec(property);
  if (parts === null) return [];
  const value = parts[2].trim().replace(/[ -]/g, '_');
  const titled = value.toLowerCase().replace(/(?:^|_)./g, (start) => start.toUpperCase());
  const values = [value, titled, value.replace(/([a-z])([A-Z])/g, '$1_$2'), value.toUpperCase()];
  const name = (parts[1] as string | undefined)?.toLowerCase().replace(/[ _-]/g, '');
  let prefixes: string[] = [];
  if (name === undefined) prefixes = ['', 'sc='];
  else if (name === 'gc' || name === 'generalcategory') prefixes = ['gc='];
  else if (name === 'sc' || name === 'script') prefixes = ['sc='];
  else if (name === 'scx' || name === 'scriptextensions') prefixes = ['scx='];
  return prefixes.flatMap((prefix) => values.map((spelling) => `\\p{${prefix}${spelling}}`));
}

/** Makes classes, charges for them, and keeps the tables that they need. */
export class Classes {
  private readonly tables = new Map<string, CharacterClass>();

  constructor(private readonly budget: RegexBudget) {}

  range(first: number, last: number, ignoreCase: boolean, unicode: boolean): CharacterClass {
    const ascii = asciiRange(first, last);
    if (last < ASCII) return this.cased(ascii, ignoreCase, unicode);
    if (!ignoreCase) return { ascii, beyond: (code) => code >= first && code <= last };
    return this.table(`\\u{${first.toString(16)}}-\\u{${last.toString(16)}}`, true);
  }

  /** As in `[[:alpha:]]`. */
  named(name: string, ignoreCase: boolean, unicode: boolean): CharacterClass | undefined {
    if (!Object.hasOwn(ASCII_CLASSES, name)) return undefined;
    const ranges = ASCII_CLASSES[name];
    let ascii = 0n;
    for (let at = 0; at < ranges.length; at += 2) {
      ascii |= asciiRange(ranges.charCodeAt(at), ranges.charCodeAt(at + 1));
    }
    return this.cased(ascii, ignoreCase, unicode);
  }

  /** `\d`, `\s` or `\w`, by its letter. */
  shorthand(letter: string, unicode: boolean): CharacterClass {
    if (unicode) return this.table(SHORTHANDS[letter], false);
    return this.named(ASCII_SHORTHANDS[letter], false, false) as CharacterClass;
  }

  /** As in `\p{Greek}`. */
  property(name: string, ignoreCase: boolean): CharacterClass | undefined {
    for (const spelling of spellingsOf(name)) {
      try {
        return this.table(spelling, ignoreCase);
      } catch (error) {
        if (!(error instanceof SyntaxError)) throw error;
      }
    }
    return undefined;
  }

  complement({ ascii, beyond }: CharacterClass): CharacterClass {
    return { ascii: BigInt.asUintN(ASCII, ~ascii), beyond: (code) => !beyond?.(code) };
  }

  /** Joins each part to those before it by its operator: `&&`, `--`, `~~`, or none for a union. */
  join(parts: readonly CharacterClass[], operators: readonly string[] = []): CharacterClass {
    if (parts.length === 1) return parts[0];
    const ascii = parts.reduce((set, part, at) => {
      if (operators[at] === '&&') return set & part.ascii;
      if (operators[at] === '--') return set & ~part.ascii;
      return operators[at] === '~~' ? set ^ part.ascii : set | part.ascii;
    }, 0n);
    if (parts.every((part) => part.beyond === undefined)) return { ascii, beyond: undefined };
    const beyond = (code: number): boolean => {
      this.budget.spend(parts.length);
      let held = false;
      for (let at = 0; at < parts.length; at++) {
        const here = parts[at].beyond?.(code) === true;
        if (operators[at] === '&&') held &&= here;
        else if (operators[at] === '--') held &&= !here;
        else held = operators[at] === '~~' ? held !== here : held || here;
      }
      return held;
    };
    return { ascii, beyond };
  }

  private cased(given: bigint, ignoreCase: boolean, unicode: boolean): CharacterClass {
    if (!ignoreCase) return { ascii: given, beyond: undefined };
    const letters = BigInt.asUintN(26, (given >> 0x41n) | (given >> 0x61n));
    const ascii = given | (letters << 0x41n) | (letters << 0x61n);
    const k = unicode && (ascii & (1n << 0x6bn)) !== 0n;
    const s = unicode && (ascii & (1n << 0x73n)) !== 0n;
    if (!k && !s) return { ascii, beyond: undefined };
    return { ascii, beyond: (code) => (k && code === KELVIN) || (s && code === LONG_S) };
  }

  private table(members: string, ignoreCase: boolean): CharacterClass {
    const flags = ignoreCase ? 'iu' : 'u';
    let table = this.tables.get(flags + members);
    if (table !== undefined) return table;
    this.budget.spend(TABLE_STEPS);
    const expression = new RegExp(`[${members}]`, flags);
    let ascii = 0n;
    for (let code = 0; code < ASCII; code++) {
      if (expression.test(String.fromCharCode(code))) ascii |= 1n << BigInt(code);
    }
    const beyond = (code: number): boolean => {
      this.budget.spend(LOOKUP_STEPS);
      return expression.test(String.fromCodePoint(code));
    };
    this.tables.set(flags + members, (table = { ascii, beyond }));
    return table;
  }
}

export function nodeOf({ ascii, beyond }: CharacterClass): RegexNode {
  if (beyond === undefined) return { kind: 'byte', set: ascii };
  return { kind: 'byte', set: ascii | (BigInt.asUintN(64, -1n) << 0xc0n), beyond };
}
