// `JSON.parse` would round an argument such as 9007199254740993, and build any nesting before it
// could be refused. So the arrays are read here, and only their strings are left to it.
import { MAX_COMMANDS, MAX_WORDS } from '../limits.ts';
import { Refusal } from '../refusal.ts';

const SPACE = /[ \t\r\n]*/y;
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false/y;

class Reader {
  private at = 0;
  private words = 0;

  constructor(private readonly text: string) {}

  whole<Result>(read: () => Result): Result {
    const result = read();
    if (this.peek() !== undefined) throw this.expected('the end');
    return result;
  }

  command(): string[] {
    const words = this.list(() => this.word());
    if (words.length === 0) throw new Refusal(400, 'ERR empty command');
    return words;
  }

  commands(): string[][] {
    let count = 0;
    return this.list(() => {
      if (++count <= MAX_COMMANDS) return this.command();
      throw new Refusal(413, `ERR a request may have at most ${MAX_COMMANDS} commands`);
    });
  }

  private list<Item>(read: () => Item): Item[] {
    if (!this.skip('[')) throw this.expected('an array');
    const items: Item[] = [];
    if (this.skip(']')) return items;
    do items.push(read());
    while (this.skip(','));
    if (!this.skip(']')) throw this.expected("',' or ']'");
    return items;
  }

  private word(): string {
    if (++this.words > MAX_WORDS) {
      throw new Refusal(413, `ERR a request may have at most ${MAX_WORDS} words`);
    }
    if (this.peek() === '"') return this.string();
    const literal = this.match(LITERAL);
    if (literal === '') throw this.expected('a string, number or boolean');
    return literal;
  }

  private string(): string {
    const { text, at } = this;
    let end = at + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    try {
      const word = JSON.parse(text.slice(at, end + 1)) as string;
      this.at = end + 1;
      return word;
    } catch {
      throw this.expected('a well-formed string');
    }
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0] ?? '';
    this.at += found.length;
    return found;
  }

  private peek(): string | undefined {
    this.match(SPACE);
    return this.text[this.at];
  }

  private skip(mark: string): boolean {
    if (this.peek() !== mark) return false;
    this.at++;
    return true;
  }

  private expected(what: string): Refusal {
    return new Refusal(400, `ERR failed to parse the body: expected ${what} at offset ${this.at}`);
  }
}

function readerOf(body: Uint8Array): Reader {
  try {
    return new Reader(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch {
    throw new Refusal(400, 'ERR failed to parse the body: it is not UTF-8');
  }
}

/** Reads a body such as `["SET", "a", 1]`. A number is passed on as it was written. */
export function parseCommand(body: Uint8Array): string[] {
  const reader = readerOf(body);
  return reader.whole(() => reader.command());
}

/** Reads an array of commands. */
export function parseCommands(body: Uint8Array): string[][] {
  const reader = readerOf(body);
  return reader.whole(() => reader.commands());
}
