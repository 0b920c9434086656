import { setTimeout as delay } from 'node:timers/promises';
import { bytesOf, printable } from '../escape.ts';
import { format, type OutputMode } from '../format.ts';
import { type Command, isError, type Reply } from '../reply.ts';
import type { Session } from '../session.ts';
import { helpFor } from './help.ts';
import { HistoryFile, historyPath } from './history.ts';
import { type EditorOptions, INTERRUPTED, LineEditor } from './line-editor.ts';
import { splitRepeat, wordsOf } from './line.ts';
import { Link } from './link.ts';
import { completionsFor, hintFor } from './suggestions.ts';
import { type Paint, painter, wantsColour } from './terminal-text.ts';

export interface Terminal {
  input: EditorOptions['input'];
  /** Gets replies. */
  output: EditorOptions['output'];
  /** Gets the prompt and notices. */
  screen: EditorOptions['output'];
  env: NodeJS.ProcessEnv;
}

const CLEAR_SCREEN = '\x1b[H\x1b[2J';
const SLOW_MS = 500;

/** Reads lines, runs them one after another, and shows what the server sends. */
export class Prompt {
  private readonly terminal: Terminal;
  private readonly link: Link;
  private readonly history: HistoryFile;
  private readonly editor: LineEditor;
  private readonly paint: Paint;
  private readonly mode: OutputMode;
  /** Aborted by Ctrl-C. Set while a line runs. */
  private running: AbortController | undefined;

  constructor(session: Session, terminal: Terminal) {
    const { input, output, screen, env } = terminal;
    this.terminal = terminal;
    this.paint = painter(wantsColour(output.isTTY === true, env));
    this.mode = session.options.mode ?? (output.isTTY ? 'standard' : 'raw');
    this.link = new Link(session, {
      push: (frame) => this.show(frame),
      lost: (reason, inTransaction) => this.reportLoss(reason, inTransaction),
      redirected: (line) => this.notify(line),
      resumed: () => this.notify('Reconnected. Whatever was sent meanwhile is not shown.'),
    });
    this.history = new HistoryFile(historyPath(env), (message) =>
      screen.write(`${printable(message)}\n`),
    );
    this.editor = new LineEditor({
      input,
      output: screen,
      history: this.history.load(),
      hint: (line) => (env.TERM === 'dumb' ? '' : hintFor(this.link.catalog, line)),
      complete: (line) => completionsFor(this.link.catalog, line),
      interrupt: () => this.running?.abort(),
    });
  }

  async run(): Promise<void> {
    try {
      await this.attempt(() => this.link.learnCommands());
      for (;;) {
        const line = await this.editor.read(this.label());
        if (line === undefined) return;
        if (line === INTERRUPTED) {
          if (this.link.mode === undefined) return;
          await this.startOver();
          continue;
        }
        this.history.add(line);
        const words = wordsOf(line);
        if (words === undefined) this.complain('Invalid argument(s)');
        else if (/^(quit|exit)$/i.test(words[0] ?? '')) return;
        else if (words.length > 0) await this.attempt((signal) => this.runLine(words, signal));
      }
    } finally {
      this.editor.close();
      this.link.hangUp();
    }
  }

  private label(): string {
    const { connected, address, db, inTransaction, subscribed } = this.link.session;
    if (!connected) return 'not connected> ';
    const state = `${db === 0 ? '' : `[${db}]`}${inTransaction ? '(TX)' : ''}`;
    return `${printable(address)}${state}${subscribed ? '(subscribed mode)' : ''}> `;
  }

  /** Runs a job until it ends, fails or is interrupted. */
  private async attempt(job: (signal: AbortSignal) => Promise<void>): Promise<void> {
    if (await this.interruptible(job)) return;
    this.terminal.screen.write('^C\n');
    await this.startOver();
  }

  /** Hanging up is the only way to take back a blocking command or MONITOR. */
  private async startOver(): Promise<void> {
    const { connected, inTransaction } = this.link.session;
    this.link.hangUp();
    if (inTransaction) this.notify('The transaction was discarded.');
    if (connected) await this.interruptible(() => this.link.ready());
  }

  /** Resolves false if Ctrl-C came first. */
  private async interruptible(job: (signal: AbortSignal) => Promise<void>): Promise<boolean> {
    const { signal } = (this.running = new AbortController());
    try {
      await Promise.race([job(signal), aborted(signal)]);
    } catch (failure) {
      if (!signal.aborted) this.complain((failure as Error).message);
    }
    this.running = undefined;
    return !signal.aborted;
  }

  private async runLine(words: string[], signal: AbortSignal): Promise<void> {
    const [name, ...rest] = words;
    switch (name.toLowerCase()) {
      case 'clear':
        return this.print(CLEAR_SCREEN);
      case 'help':
      case '?':
        await this.link.learnCommands();
        return this.print(
          helpFor(this.link.catalog, rest, this.terminal.screen.columns || 80, this.paint),
        );
      case 'connect':
        this.link.redirect(parseTarget(rest));
        await this.link.ready();
        return this.link.learnCommands();
      default:
        return this.runCommand(words, signal);
    }
  }

  private async runCommand(words: string[], signal: AbortSignal): Promise<void> {
    const { link } = this;
    const { times, command } = splitRepeat(words);
    if (times < 1) throw new Error('The repeat count must be 1 or more.');
    const name = command[0].toLowerCase();
    const reconnecting = !link.session.connected;
    if (reconnecting && name === 'auth' && command.length > 1) {
      // The login that we have may be the very reason that connecting fails.
      const [password, user] = command.slice(1, 3).reverse().map(decode);
      link.redirect({ user, password });
    }
    await link.ready();
    if (reconnecting) await link.learnCommands();

    const wasListening = link.mode !== undefined;
    const { intervalMs } = link.session.options;
    const started = performance.now();
    for (let round = 0; round < times; round++) {
      if (round > 0 && intervalMs > 0) await delay(intervalMs, undefined, { signal });
      signal.throwIfAborted();
      await this.exchange(name, command.map(bytesOf));
    }
    const elapsed = performance.now() - started;
    if (elapsed >= SLOW_MS && this.mode === 'standard')
      this.notify(`(${(elapsed / 1000).toFixed(2)}s)`);

    if (name === 'auth' || name === 'hello') await link.learnCommands();
    if (link.mode !== undefined && !wasListening) this.notify('Listening. Ctrl-C stops.');
    if (link.mode === 'monitor') await aborted(signal);
  }

  private async exchange(name: string, command: Command): Promise<void> {
    try {
      this.show(await this.link.send(command), command);
    } catch (cause) {
      // A server that obeys SHUTDOWN hangs up without a reply.
      if (name !== 'shutdown') throw new Error(`Error: ${(cause as Error).message}`, { cause });
    }
  }

  private reportLoss(reason: Error, inTransaction: boolean): void {
    if (inTransaction) {
      // The rest of a pasted transaction would otherwise run outside of one.
      this.editor.discardTypedAhead();
      this.complain('The connection was lost, and the transaction with it.');
    } else if (this.link.mode !== undefined) this.complain(`${reason.message}. Reconnecting...`);
    else this.print('');
  }

  private show(reply: Reply, command?: Command): void {
    const { output, screen } = this.terminal;
    const options = { ...this.link.session.options, mode: this.mode, terminal: output.isTTY };
    const bytes = format(reply, options, command);
    if (output !== screen) output.write(bytes);
    else if (isError(reply)) this.print(`${this.paint('red', bytes.toString().trimEnd())}\n`);
    else this.print(bytes.at(-1) === 0x0a ? bytes : Buffer.concat([bytes, bytesOf('\n')]));
  }

  private notify(message: string): void {
    this.print(`${this.paint('dim', message)}\n`);
  }

  private complain(message: string): void {
    this.print(`${this.paint('red', printable(message))}\n`);
  }

  private print(text: string | Uint8Array): void {
    this.editor.print(text, this.label());
  }
}

function aborted(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => signal.addEventListener('abort', resolve));
}

function decode(word: string): string {
  return bytesOf(word).toString();
}

function parseTarget(words: string[]): { host: string; port: number; socket: undefined } {
  const port = Number(words[1]);
  if (
    words.length !== 2 ||
    words[0] === '' ||
    !/^\d+$/.test(words[1]) ||
    port < 1 ||
    port > 65535
  ) {
    throw new Error('Usage: connect <host> <port>, with a port from 1 to 65535');
  }
  return { host: decode(words[0]), port, socket: undefined };
}
