/** Reads a regular expression in the syntax of Rust's `regex` crate, which is what Redis's `=~` takes. */
import type { RegexNode } from '@tiny-redis/keyspace/internal';
import {
  ASCII_BOUNDARY,
  BOUNDARIES,
  CRLF_LINE_START,
  LINE_START,
  TEXT_END,
  TEXT_START,
  UNICODE_BOUNDARY,
} from './assertions.ts';
import { nodeOf, type CharacterClass, type Classes } from './classes.ts';

/** Of groups, classes and repeats together, as in that crate. */
const DEEPEST = 250;
const CONTROLS: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };

const IGNORED = /\p{White_Space}+|#[^\n]*/uy;
const BOUNDS = /\s*(\d+)\s*(?:(,)\s*(?:(\d+)\s*)?)?\}/y;
const GROUP_NAME = /P?<([\p{Alphabetic}_][\p{Alphabetic}\p{N}_.[\]]*)>/uy;
const FLAGS = /([imsRUux]*)(?:-([imsRUux]+))?([:)])/y;
const ASSERTION = /\\(?:b\{((?:start|end)(?:-half)?)\}|([AzbB<>]))/y;
const HEXADECIMAL = /x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|[xuU]\{([\da-fA-F]+)\}/y;
const PROPERTY = /([pP])(?:\{([^}]{1,100})\}|([a-zA-Z]))/y;
const NAMED_CLASS = /\[:(\^?)([a-z]{4,6}):\]/y;
const SET_OPERATOR = /&&|--|~~/y;

/** Made once, since its stack would cost more than a parse and nobody sees it. */
const INVALID = new Error('invalid regular expression');

type Groups = readonly (string | undefined)[];

class Parser {
  private at = 0;
  private depth = 0;
  /** The depth that the latest atom reached, which its repeats add to. */
  private deepest = 0;
  /** The letters of the flags that are on. */
  private flags = 'u';
  private readonly names = new Set<string>();

  constructor(
    private readonly text: string,
    private readonly classes: Classes,
  ) {}

  whole(): RegexNode {
    const node = this.choice();
    if (this.at < this.text.length) throw INVALID;
    return node;
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  private match(token: RegExp): Groups | undefined {
    token.lastIndex = this.at;
    const found = token.exec(this.text);
    if (found !== null) this.at += found[0].length;
    return found ?? undefined;
  }

  private peek(): string | undefined {
    while (this.has('x') && this.match(IGNORED) !== undefined);
    return this.text[this.at];
  }

  private take(char: string): boolean {
    if (this.peek() !== char) return false;
    this.at++;
    return true;
  }

  private codePoint(): number {
    const code = this.text.codePointAt(this.at);
    if (code === undefined) throw INVALID;
    this.at += code > 0xffff ? 2 : 1;
    return code;
  }

  private reach(depth: number): void {
    if (depth > DEEPEST) throw INVALID;
    this.deepest = Math.max(this.deepest, depth);
  }

  private choice(): RegexNode {
    const parts = [this.sequence()];
    while (this.take('|')) parts.push(this.sequence());
    return parts.length === 1 ? parts[0] : { kind: 'choice', parts };
  }

  private sequence(): RegexNode {
    const parts: RegexNode[] = [];
    while (!'|)'.includes(this.peek() ?? ')')) {
      const { deepest } = this;
      this.deepest = this.depth;
      const atom = this.atom();
      if (atom !== undefined) parts.push(this.repeated(atom));
      this.reach(deepest);
    }
    return parts.length === 1 ? parts[0] : { kind: 'sequence', parts };
  }

  private repeated(atom: RegexNode): RegexNode {
    for (let part = atom; ;) {
      let bounds: [number, number];
      if (this.take('*')) bounds = [0, Infinity];
      else if (this.take('+')) bounds = [1, Infinity];
      else if (this.take('?')) bounds = [0, 1];
      else if (this.take('{')) bounds = this.bounds();
      else return part;
      // Whether a repeat is lazy makes no difference to whether there is a match.
      this.take('?');
      this.reach(this.deepest + 1);
      part = { kind: 'repeat', part, min: bounds[0], max: bounds[1] };
    }
  }

  private bounds(): [number, number] {
    const [, least, comma, most] = this.match(BOUNDS) ?? [];
    const min = Number(least);
    const max = comma === undefined ? min : Number(most ?? Infinity);
    if (!(min <= max) || Math.max(min, Number(most ?? 0)) >= 2 ** 32) throw INVALID;
    return [min, max];
  }

  /** Gives nothing for flags that stand alone. */
  private atom(): RegexNode | undefined {
    const assertion = this.assertion();
    if (assertion !== undefined) return { kind: 'assertion', which: assertion };
    if (this.take('(')) return this.group();
    if ('*+?{'.includes(this.text[this.at])) throw INVALID;
    if (this.take('[')) return this.character(this.bracket());
    if (this.take('.')) {
      const skipped = this.has('s') ? [] : this.has('R') ? [CONTROLS.n, CONTROLS.r] : [CONTROLS.n];
      const members = skipped.map((code) => this.range(code, code));
      return this.character(this.classes.complement(this.classes.join(members)));
    }
    const member = this.member();
    if (typeof member !== 'number') return this.character(member);
    if (this.has('u') || member < 0x80) return nodeOf(this.range(member, member));
    return nodeOf(this.classes.range(member, member, false, false));
  }

  /** Without Unicode a class is one of bytes, and may not match a part of a character. */
  private character(members: CharacterClass): RegexNode {
    if (this.has('u')) return nodeOf(members);
    if (members.beyond?.(0x80) === true) throw INVALID;
    return nodeOf({ ascii: members.ascii, beyond: undefined });
  }

  private range(first: number, last: number): CharacterClass {
    if (first > last || (last >= 0x80 && !this.has('u'))) throw INVALID;
    return this.classes.range(first, last, this.has('i'), this.has('u'));
  }

  private assertion(): number | undefined {
    const start = !this.has('m') ? TEXT_START : this.has('R') ? CRLF_LINE_START : LINE_START;
    if (this.take('^')) return start;
    if (this.take('$')) return start + 1;
    const [, word, letter] = this.match(ASSERTION) ?? [];
    if (letter === 'A') return TEXT_START;
    if (letter === 'z') return TEXT_END;
    const name = word ?? (letter === '<' ? 'start' : letter === '>' ? 'end' : letter);
    if (name === undefined) return undefined;
    return (this.has('u') ? UNICODE_BOUNDARY : ASCII_BOUNDARY) + BOUNDARIES.indexOf(name);
  }

  private group(): RegexNode | undefined {
    const { flags } = this;
    if (this.take('?') && !this.name() && !this.setFlags()) return undefined;
    this.reach(++this.depth);
    const node = this.choice();
    this.depth--;
    if (!this.take(')')) throw INVALID;
    this.flags = flags;
    return node;
  }

  private name(): boolean {
    const name = this.match(GROUP_NAME)?.[1];
    if (name === undefined) return false;
    if (this.names.has(name)) throw INVALID;
    this.names.add(name);
    return true;
  }

  /** Returns whether they begin a group. If not, they hold for the rest of the one that they are in. */
  private setFlags(): boolean {
    const [, on = '', off = '', end] = this.match(FLAGS) ?? [];
    const named = on + off;
    if (new Set(named).size < named.length || (end !== ':' && named === '')) throw INVALID;
    this.flags = [...this.flags].filter((flag) => !named.includes(flag)).join('') + on;
    return end === ':';
  }

  /** A character, plain or escaped, or the class that an escape names. */
  private member(): number | CharacterClass {
    if (!this.take('\\')) return this.codePoint();
    const digits = this.match(HEXADECIMAL)?.findLast((group) => group !== undefined);
    if (digits !== undefined) {
      const code = parseInt(digits, 16);
      if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) throw INVALID;
      return code;
    }
    const [, sign, braced, single] = this.match(PROPERTY) ?? [];
    if (sign !== undefined) return this.property(braced ?? single ?? '', sign === 'P');
    const code = this.codePoint();
    const char = String.fromCodePoint(code);
    if ('dswDSW'.includes(char)) {
      const members = this.classes.shorthand(char.toLowerCase(), this.has('u'));
      return char < 'a' ? this.classes.complement(members) : members;
    }
    if (Object.hasOwn(CONTROLS, char)) return CONTROLS[char];
    if (code >= 0x80 || /[a-z\d<>]/i.test(char)) throw INVALID;
    return code;
  }

  private property(name: string, negated: boolean): CharacterClass {
    const members = this.classes.property(name.replace('!=', '='), this.has('i'));
    if (members === undefined || !this.has('u')) throw INVALID;
    return negated === name.includes('!=') ? members : this.classes.complement(members);
  }

  private bracket(): CharacterClass {
    this.reach(++this.depth);
    const negated = this.take('^');
    let union: CharacterClass[] = [];
    while (this.take('-')) union.push(this.range(0x2d, 0x2d));
    if (union.length === 0 && this.take(']')) union.push(this.range(0x5d, 0x5d));
    const parts: CharacterClass[] = [];
    const operators = [''];
    while (!this.take(']')) {
      const operator = this.match(SET_OPERATOR)?.[0];
      if (operator === undefined) {
        union.push(this.namedClass() ?? (this.take('[') ? this.bracket() : this.span()));
      } else {
        parts.push(this.classes.join(union));
        operators.push(operator);
        union = [];
      }
    }
    this.depth--;
    const members = this.classes.join([...parts, this.classes.join(union)], operators);
    return negated ? this.classes.complement(members) : members;
  }

  private namedClass(): CharacterClass | undefined {
    const { at, classes } = this;
    const [, caret, name = ''] = this.match(NAMED_CLASS) ?? [];
    const members = classes.named(name, this.has('i'), this.has('u'));
    if (members !== undefined) return caret === '' ? members : classes.complement(members);
    this.at = at;
    return undefined;
  }

  /** A member of a class, or a range from one to another. */
  private span(): CharacterClass {
    const first = this.member();
    if (this.peek() !== '-' || ']-'.includes(this.text[this.at + 1] ?? ']')) {
      return typeof first === 'number' ? this.range(first, first) : first;
    }
    this.at++;
    const last = this.member();
    if (typeof first !== 'number' || typeof last !== 'number') throw INVALID;
    return this.range(first, last);
  }
}

/** Gives nothing for a malformed pattern. */
export function parseRegex(pattern: string, classes: Classes): RegexNode | undefined {
  try {
    return new Parser(pattern, classes).whole();
  } catch (error) {
    if (error === INVALID) return undefined;
    throw error;
  }
}
