import { createInterface, type Interface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { HISTORY_LINES } from './history.ts';
import { holdsSecret } from './line.ts';
import { painter } from './terminal-text.ts';

export interface EditorOptions {
  input: NodeJS.ReadableStream & { setRawMode?(raw: boolean): unknown };
  output: NodeJS.WritableStream & { isTTY?: boolean; columns?: number };
  /** Newest first. */
  history: string[];
  hint: (line: string) => string;
  complete: (line: string) => [string[], string];
  /** Called for Ctrl-C while no line is being read. */
  interrupt: () => void;
}

/** Ctrl-C on an empty line. */
export const INTERRUPTED = Symbol('interrupted');

type Entry = string | typeof INTERRUPTED | undefined;

const CTRL_C = '\x03';
const ENDS_ENTRY = new RegExp(`[\\r\\n${CTRL_C}]`);
const LONG_LINE = 1024;
const ERASE_TO_END = '\x1b[K';

/**
 * readline, with hints. Keys reach it only while a line is wanted, so the lines of a paste
 * appear one at a time, each at its own prompt and after the reply to the one before.
 */
export class LineEditor {
  private readonly options: EditorOptions;
  private readonly keys = new PassThrough();
  private readonly decoder = new StringDecoder();
  private readonly readline: Interface;
  private typedAhead = '';
  private inputEnded = false;
  private closed = false;
  private hintShown = false;
  private deliver: ((line: Entry) => void) | undefined;

  constructor(options: EditorOptions) {
    this.options = options;
    const { input, output, history, complete } = options;
    this.readline = createInterface({
      input: Object.assign(this.keys, { setRawMode: (raw: boolean) => input.setRawMode?.(raw) }),
      output,
      terminal: true,
      history,
      historySize: HISTORY_LINES,
      crlfDelay: Infinity,
      completer: complete,
    });
    this.readline.on('line', (line) => this.finish(line));
    this.readline.on(
      'history',
      (lines) => lines.length > 0 && holdsSecret(lines[0]) && lines.shift(),
    );
    this.readline.on('SIGINT', () => this.dropLine());
    this.readline.on('SIGCONT', () => this.readline.prompt(true));
    this.readline.on('close', () => {
      this.closed = true;
      if (this.deliver !== undefined) output.write('\n');
      this.finish(undefined);
    });
    input.on('data', this.onData).on('end', this.onEnd).on('error', this.onEnd).resume();
  }

  /** The next line, or undefined once the user has left. */
  read(prompt: string): Promise<Entry> {
    if (this.closed) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      this.deliver = resolve;
      this.readline.setPrompt(prompt);
      this.readline.prompt();
      this.feed();
    });
  }

  /** Prints whole lines, above the line being typed if there is one, and renews its prompt. */
  print(text: string | Uint8Array, prompt: string): void {
    const { output } = this.options;
    if (this.deliver === undefined) return void output.write(text);
    const { rows } = this.readline.getCursorPos();
    output.write(`${rows > 0 ? `\x1b[${rows}A` : ''}\r\x1b[J`);
    output.write(text);
    // readline starts a redraw by going up as many rows as the cursor was below the prompt.
    output.write('\n'.repeat(rows));
    this.readline.setPrompt(prompt);
    this.readline.prompt(true);
    this.drawHint();
  }

  /** Forgets input that has not reached a prompt yet. */
  discardTypedAhead(): void {
    this.typedAhead = '';
  }

  close(): void {
    this.options.input
      .off('data', this.onData)
      .off('end', this.onEnd)
      .off('error', this.onEnd)
      .pause();
    this.readline.close();
  }

  private readonly onData = (chunk: Buffer | string): void => {
    const text = this.decoder.write(chunk);
    if (this.deliver === undefined && text.includes(CTRL_C)) {
      // As in a shell, an interrupt also discards what was waiting to run.
      this.typedAhead = text.slice(text.lastIndexOf(CTRL_C) + 1);
      this.options.interrupt();
    } else {
      this.typedAhead += text;
      this.feed();
    }
  };

  private readonly onEnd = (): void => {
    this.inputEnded = true;
    this.feed();
  };

  private feed(): void {
    if (this.hintShown) this.options.output.write(ERASE_TO_END);
    this.hintShown = false;
    while (this.deliver !== undefined && this.typedAhead !== '') {
      const length = this.typedAhead.search(ENDS_ENTRY) + 1 || this.typedAhead.length;
      const keys = this.typedAhead.slice(0, length);
      this.typedAhead = this.typedAhead.slice(length);
      // Given several keys at once, readline takes them for a paste: it is much quicker and
      // inserts tabs as they are, but it loses count of the rows that the line wraps over.
      const asPaste = keys.includes('\t') || this.readline.line.length + length > LONG_LINE;
      // A write could be buffered, and the loop must know at once whether the line has ended.
      for (const part of asPaste ? [keys] : keys) this.keys.emit('data', part);
    }
    if (this.deliver === undefined) return;
    if (this.inputEnded) this.readline.close();
    else this.drawHint();
  }

  /** The hint is cut to the cursor's row, since readline would lose its place if it wrapped. */
  private drawHint(): void {
    const { line, cursor } = this.readline;
    const { output } = this.options;
    if (!output.isTTY || cursor < line.length) return;
    const room = (output.columns || 80) - this.readline.getCursorPos().cols - 1;
    const hint = this.options
      .hint(line)
      .replace(/[^ -~]/g, '?')
      .slice(0, Math.max(room, 0));
    this.hintShown = hint !== '';
    if (this.hintShown) output.write(`${painter(true)('dim', hint)}\x1b[${hint.length}D`);
  }

  private dropLine(): void {
    if (this.readline.line === '') {
      this.options.output.write('^C\n');
      // Keeps readline from drawing the next prompt over the rows of one that wrapped.
      this.options.output.write('\n'.repeat(this.readline.getCursorPos().rows));
      return this.finish(INTERRUPTED);
    }
    this.readline.write(null, { ctrl: true, name: 'e' });
    this.readline.write(null, { ctrl: true, name: 'u' });
  }

  private finish(line: Entry): void {
    const deliver = this.deliver;
    this.deliver = undefined;
    deliver?.(line);
  }
}
