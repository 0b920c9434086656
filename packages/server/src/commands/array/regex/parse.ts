/** Reads a POSIX extended regular expression over bytes, with the escapes that Redis also takes. */
import { POSIX_CLASSES, type ByteSet, type RegexNode as Node } from '@tiny-redis/keyspace/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';

/** The characters that stand for them in a pattern, without the backslash. */
const ASSERTIONS = '^$bB<>';

const MOST_REPEATS = 255;
const CONTROLS: Readonly<Record<string, number>> = { a: 7, t: 9, n: 10, f: 12, r: 13, e: 27 };
const SHORTHANDS: Readonly<Record<string, string>> = { d: '09', s: '\t\r  ', w: '09AZ__az' };

export function invalid(reason: string): CommandError {
  return new CommandError(`ERR invalid regular expression: ${reason}`);
}

function setOf(ranges: string): ByteSet {
  let set = 0n;
  for (let i = 0; i < ranges.length; i += 2) {
    set |= (2n << BigInt(ranges.charCodeAt(i + 1))) - (1n << BigInt(ranges.charCodeAt(i)));
  }
  return set;
}

function complement(set: ByteSet): ByteSet {
  return BigInt.asUintN(256, ~set);
}

function withBothCases(set: ByteSet): ByteSet {
  const letters = BigInt.asUintN(26, (set >> 0x41n) | (set >> 0x61n));
  return set | (letters << 0x41n) | (letters << 0x61n);
}

class Parser {
  private at = 0;
  private depth = 0;
  private groups = 0;
  private highestReference = -1;
  private dotSkipsNewline = false;

  constructor(
    private readonly text: string,
    private ignoreCase: boolean,
  ) {}

  whole(): Node {
    const node = this.choice();
    if (this.highestReference > this.groups) throw invalid('Invalid back reference');
    if (this.highestReference < 0) return node;
    throw new CommandError('ERR regular expression backreferences are not supported');
  }

  private take(word: string): boolean {
    if (!this.text.startsWith(word, this.at)) return false;
    this.at += word.length;
    return true;
  }

  /** Takes the longest run of characters that are each in a set. */
  private run(allowed: string, most = Infinity): string {
    const { text, at: start } = this;
    while (this.at < text.length && this.at - start < most && allowed.includes(text[this.at])) {
      this.at++;
    }
    return text.slice(start, this.at);
  }

  private choice(): Node {
    const parts = [this.sequence()];
    while (this.take('|')) parts.push(this.sequence());
    return parts.length === 1 ? parts[0] : { kind: 'choice', parts };
  }

  private sequence(): Node {
    const { text } = this;
    const parts: Node[] = [];
    while (this.at < text.length && text[this.at] !== '|') {
      if (text[this.at] === ')' && this.depth > 0) break;
      if (this.take('\\Q')) {
        while (this.at < text.length && !this.take('\\E'))
          parts.push(this.literal(text[this.at++]));
        continue;
      }
      parts.push(this.repeated(this.atom()));
    }
    return { kind: 'sequence', parts };
  }

  private repeated(atom: Node): Node {
    for (let part = atom; ;) {
      let bounds: [number, number];
      if (this.take('*')) bounds = [0, Infinity];
      else if (this.take('+')) bounds = [1, Infinity];
      else if (this.take('?')) bounds = [0, 1];
      else if (this.take('{')) bounds = this.bounds();
      else return part;
      // Whether a repeat is lazy makes no difference to whether there is a match.
      if (!this.take('?') && this.run('*+') !== '') {
        throw invalid('Invalid use of repetition operators');
      }
      part = { kind: 'repeat', part, min: bounds[0], max: bounds[1] };
    }
  }

  private bounds(): [number, number] {
    const least = this.run('0123456789');
    const ranged = this.take(',');
    const most = ranged ? this.run('0123456789') : least;
    const min = Number(least);
    const max = most === '' ? Infinity : Number(most);
    if (min > max) throw invalid('Invalid contents of {}');
    if (Math.max(min, Number(most)) > MOST_REPEATS) {
      throw invalid(`Maximum repetition in {} larger than ${MOST_REPEATS}`);
    }
    if (this.at === this.text.length) throw invalid("Missing '}'");
    if (!this.take('}') || (least === '' && !ranged)) throw invalid('Invalid contents of {}');
    return [min, max];
  }

  private atom(): Node {
    const char = this.text[this.at];
    if ('*+?{'.includes(char)) return { kind: 'sequence', parts: [] };
    this.at++;
    switch (char) {
      case '(':
        return this.take('?') ? this.extension() : this.group();
      case '[':
        return this.bracket();
      case '\\':
        return this.escape();
      case '.':
        return { kind: 'byte', set: complement(this.dotSkipsNewline ? setOf('\n\n') : 0n) };
      case '^':
      case '$':
        return { kind: 'assertion', which: ASSERTIONS.indexOf(char) };
      default:
        return this.literal(char);
    }
  }

  private group(): Node {
    this.groups++;
    this.depth++;
    const node = this.choice();
    this.depth--;
    if (!this.take(')')) throw invalid("Missing ')'");
    return node;
  }

  /** A comment, or flags for a group of their own or for the rest of the one that they are in. */
  private extension(): Node {
    const { ignoreCase, dotSkipsNewline } = this;
    const [on, ...off] = this.run('inrU-').split('-');
    const flag = (letter: string, now: boolean): boolean =>
      !off.join('').includes(letter) && (now || on.includes(letter));
    this.ignoreCase = flag('i', ignoreCase);
    this.dotSkipsNewline = flag('n', dotSkipsNewline);
    if (this.take('#')) this.at = Math.max(this.at, this.text.indexOf(')', this.at));
    const grouped = this.take(':');
    if (!grouped && !this.take(')')) throw invalid('Invalid regexp');
    const node = grouped ? this.group() : this.choice();
    if (grouped) this.groups--;
    this.ignoreCase = ignoreCase;
    this.dotSkipsNewline = dotSkipsNewline;
    return node;
  }

  private escape(): Node {
    if (this.at === this.text.length) throw invalid('Trailing backslash');
    const char = this.text[this.at++];
    if ('bB<>'.includes(char)) return { kind: 'assertion', which: ASSERTIONS.indexOf(char) };
    if ('dswDSW'.includes(char)) {
      const set = setOf(SHORTHANDS[char.toLowerCase()]);
      return { kind: 'byte', set: char < 'a' ? complement(set) : set };
    }
    if (char >= '0' && char <= '9') {
      this.highestReference = Math.max(this.highestReference, Number(char));
    }
    if (char !== 'x') {
      return this.literal(char in CONTROLS ? String.fromCharCode(CONTROLS[char]) : char);
    }
    const braced = this.take('{');
    const code = parseInt(`0${this.run('0123456789abcdefABCDEF', braced ? Infinity : 2)}`, 16);
    if (braced && !this.take('}')) throw invalid("Missing '}'");
    return code > 0xff ? { kind: 'byte', set: 0n } : this.literal(String.fromCharCode(code));
  }

  private literal(char: string): Node {
    return { kind: 'byte', set: this.cased(setOf(char + char)) };
  }

  private cased(set: ByteSet): ByteSet {
    return this.ignoreCase ? withBothCases(set) : set;
  }

  private bracket(): Node {
    const negated = this.take('^');
    let set = this.member(true);
    while (!this.take(']')) set |= this.member(false);
    return { kind: 'byte', set: negated ? complement(this.cased(set)) : this.cased(set) };
  }

  /** A range, a named class or a character. A backslash is only a character here. */
  private member(first: boolean): ByteSet {
    const { text, at } = this;
    if (at >= text.length) throw invalid("Missing ']'");
    if (text[at + 1] === '-' && at + 2 < text.length && text[at + 2] !== ']') {
      if (text[at] > text[at + 2]) throw invalid('Invalid character range');
      this.at += 3;
      return setOf(text[at] + text[at + 2]);
    }
    if (this.take('[.') || this.take('[=')) throw invalid('Unknown collating element');
    if (this.take('[:')) {
      const name = this.run('abcdefghijklmnopqrstuvwxyz');
      if (Object.hasOwn(POSIX_CLASSES, name) && this.take(':]')) return setOf(POSIX_CLASSES[name]);
      throw invalid('Unknown character class name');
    }
    if (text[at] === '-' && !first && at + 1 < text.length && text[at + 1] !== ']') {
      throw invalid('Invalid character range');
    }
    return setOf(text[this.at++].repeat(2));
  }
}

/** The pattern is a byte string. Its length bounds the depth of the tree. */
export function parseRegex(pattern: string, ignoreCase: boolean): Node {
  return new Parser(pattern, ignoreCase).whole();
}
