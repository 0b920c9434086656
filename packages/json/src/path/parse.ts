/** Reads JSONPath in the dialect of Redis 8.8, and legacy paths. */
import { copyOf, newSlice, type Slice } from '@tiny-redis/keyspace/internal';
import { quote } from '../text/strings.ts';
import { PathError } from './errors.ts';
import { DEEPEST_PATH } from './limits.ts';
import { fullText, isLegacy, Path } from './path.ts';
import { OPERATORS, queryOf } from './syntax.ts';
import type { Condition, Operand, Query, Selector, Step } from './syntax.ts';

const NAME = /[\w`~+#%$^/:-]+/y;
const INTEGER = /-?(?:0|[1-9]\d*)/y;
const POSITIVE = /[1-9]\d*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?/y;
const WORD = /true|false|null/y;

function bytesOf(text: string): Slice {
  const slice = newSlice(text.length);
  for (let at = 0; at < text.length; at++) slice.view.setUint8(at, text.charCodeAt(at));
  return slice;
}

function numberOf(text: string): number | bigint {
  const rounded = Number(text);
  if (Number.isSafeInteger(rounded) || text.includes('.') || text.length > 20) return rounded;
  const exact = BigInt(text);
  return exact >= -(2n ** 63n) && exact < 2n ** 64n ? exact : rounded;
}

class Parser {
  readonly absolutes: Query[] = [];
  private at = 1;
  private depth = 0;

  constructor(private readonly text: string) {}

  whole(): Step[] {
    const steps = this.steps();
    if (this.at < this.text.length) throw this.expected("'.', '..', '[', the end of the path");
    return steps;
  }

  private expected(what: string): PathError {
    return new PathError(
      `Error occurred at position ${this.at}, expected one of the following: ${what}`,
    );
  }

  /** The next character. Spaces may stand between any two tokens, and other white space nowhere. */
  private peek(): string | undefined {
    while (this.text[this.at] === ' ') this.at++;
    return this.text[this.at];
  }

  private take(token: string): boolean {
    this.peek();
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  private match(token: RegExp): string | undefined {
    this.peek();
    token.lastIndex = this.at;
    const found = token.exec(this.text)?.[0];
    if (found !== undefined) this.at += found.length;
    return found;
  }

  private steps(): Step[] {
    // The first dot may be left out, as in `@price`.
    const first = this.shorthand();
    const steps: Step[] = first === undefined ? [] : [first];
    for (;;) {
      if (this.take('..')) steps.push({ kind: 'descent' });
      else if (!this.take('.') && this.peek() !== '[') return steps;
      const selector = this.take('[') ? this.bracket() : this.shorthand();
      if (selector === undefined) throw this.expected("<name>, '*', '['");
      steps.push(selector);
    }
  }

  private shorthand(): Selector | undefined {
    if (this.take('*')) return { kind: 'all' };
    const name = this.match(NAME);
    return name === undefined ? undefined : { kind: 'names', names: [bytesOf(`"${name}"`)] };
  }

  private bracket(): Selector {
    const selector = this.selector();
    if (this.take(']')) return selector;
    if (selector.kind === 'filter') throw this.expected("<operator>, '&&', '||', ']'");
    throw this.expected(selector.kind === 'all' || selector.kind === 'slice' ? "']'" : "',', ']'");
  }

  private selector(): Selector {
    if (this.take('*')) return { kind: 'all' };
    if (this.take('?')) return { kind: 'filter', condition: this.condition() };
    const name = this.string();
    if (name !== undefined) {
      const names = this.list(name, () => this.string(), '<string>');
      return { kind: 'names', names: names.map((plain) => copyOf(quote(plain))) };
    }
    const index = this.integer(INTEGER);
    if (this.take(':')) {
      const end = this.integer(INTEGER) ?? Infinity;
      const step = (this.take(':') ? this.integer(POSITIVE) : undefined) ?? 1;
      return { kind: 'slice', start: index ?? 0, end, step };
    }
    if (index === undefined) throw this.expected("<string>, <number>, ':', '*', '?'");
    return { kind: 'indexes', indexes: this.list(index, () => this.integer(INTEGER), '<number>') };
  }

  private list<Item>(first: Item, next: () => Item | undefined, what: string): Item[] {
    const items = [first];
    while (this.take(',')) {
      const item = next();
      if (item === undefined) throw this.expected(what);
      items.push(item);
    }
    return items;
  }

  private integer(token: RegExp): number | undefined {
    const digits = this.match(token);
    // Adding 0 turns -0 into 0.
    return digits === undefined ? undefined : Number(digits) + 0;
  }

  /** Only a backslash and the string's own quote can be escaped. */
  private string(): Slice | undefined {
    const { text } = this;
    const mark = this.peek();
    if (mark !== '"' && mark !== "'") return undefined;
    const start = ++this.at;
    for (; text[this.at] !== mark; this.at++) {
      if (this.at >= text.length) throw this.expected(`the closing ${mark}`);
      if (text[this.at] !== '\\') continue;
      const escaped = text[++this.at];
      if (escaped !== mark && escaped !== '\\') throw this.expected(`\\ or ${mark} after \\`);
    }
    return bytesOf(text.slice(start, this.at++).replace(/\\(.)/g, '$1'));
  }

  private condition(): Condition {
    if (++this.depth > DEEPEST_PATH) {
      throw new PathError(`ERR path nests deeper than ${DEEPEST_PATH} at position ${this.at}`);
    }
    const choices: Condition[] = [];
    do {
      const parts = [this.test()];
      while (this.take('&&')) parts.push(this.test());
      choices.push(parts.length === 1 ? parts[0] : { kind: 'and', parts });
    } while (this.take('||'));
    this.depth--;
    return choices.length === 1 ? choices[0] : { kind: 'or', parts: choices };
  }

  private test(): Condition {
    if (this.take('(')) {
      const inner = this.condition();
      if (this.take(')')) return inner;
      throw this.expected("<operator>, '&&', '||', ')'");
    }
    const left = this.operand();
    const operator = OPERATORS.find((token) => this.take(token));
    if (operator === undefined) return { kind: 'exists', operand: left };
    return { kind: 'comparison', operator, left, right: this.operand() };
  }

  private operand(): Operand {
    if (this.take('@')) return queryOf('relative', this.steps());
    if (this.take('$')) {
      const query = queryOf('absolute', this.steps());
      this.absolutes.push(query);
      return query;
    }
    const word = this.match(WORD);
    if (word !== undefined) {
      return { kind: 'literal', value: word === 'null' ? null : word === 'true' };
    }
    const digits = this.match(NUMBER);
    const value = digits === undefined ? this.string() : numberOf(digits);
    if (value !== undefined) return { kind: 'literal', value };
    throw this.expected("'@', '$', <number>, <string>, true, false, null");
  }
}

/** Takes UTF-8. The path holds on to none of the caller's memory, nor to any that is pooled. */
export function parsePath(given: Slice): Path {
  const legacy = isLegacy(given);
  const text = fullText(given, legacy);
  const parser = new Parser(text);
  return new Path(legacy, text, queryOf('absolute', parser.whole()), parser.absolutes);
}
