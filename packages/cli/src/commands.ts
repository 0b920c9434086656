import { setTimeout as delay } from 'node:timers/promises';
import type { Console } from './console.ts';
import { readNamedFile } from './dial.ts';
import { format, type FormatOptions } from './format.ts';
import { linesOf, readAll, withoutMark, wordsOf } from './input.ts';
import type { Options } from './options.ts';
import { sendFollowing } from './redirects.ts';
import { type Command, isError, type Reply, textOf, wordAt } from './reply.ts';
import type { Session } from './session.ts';

/** The command that the arguments ask for, with `-x` and `--eval` applied. */
export async function commandOf(options: Options, io: Console): Promise<Command> {
  const { command, script, lastArgumentFromInput } = options;
  const source = script === undefined ? undefined : readNamedFile(script);
  const last = lastArgumentFromInput ? [await readAll(io.stdin)] : [];
  if (source === undefined) return [...command, ...last];
  const comma = command.includes(',') ? command.indexOf(',') : command.length;
  const words = command.filter((_, index) => index !== comma);
  const body = source.toString('hex', 0, 3) === 'efbbbf' ? source.subarray(3) : source;
  return ['EVAL', body, String(comma), ...words, ...last];
}

/** Runs commands without a prompt and prints their replies. Methods resolve the exit code. */
export class CommandRunner {
  private readonly session: Session;
  private readonly io: Console;
  private readonly style: Required<FormatOptions>;
  /** After WATCH or MULTI, a new connection would run what follows without their protection. */
  private guarded = false;
  /** The server hung up. A session that we closed ourselves must stay closed. */
  private lost = false;
  /** As in redis-cli, redirects are shown among the replies to lines, but not for a single command. */
  private announce: (line: string) => void = () => {};

  constructor(session: Session, io: Console) {
    this.session = session;
    this.io = io;
    this.style = io.styleFor(session.options);
    session.onPush = (frame) => this.showPush(frame);
    session.onClose = () => (this.lost = true);
  }

  async run(command: Command, times: number): Promise<number> {
    const { session, io } = this;
    const { intervalMs, failOnError } = session.options;
    const name = wordAt(command, 0);
    for (let done = 0; done !== times; done++) {
      if (done > 0 && intervalMs > 0) await delay(intervalMs);
      if (/^[ps]?subscribe$/.test(name) && this.style.mode === 'standard') {
        await io.print('Reading messages... (press Ctrl-C to quit)\n');
      }
      if (this.lost) await this.reconnect();
      let reply: Reply;
      try {
        reply = await sendFollowing(session, command, this.announce);
      } catch (failure) {
        if (name === 'shutdown') return 0;
        throw failure;
      }
      if (name === 'watch' || name === 'multi') this.guarded = true;
      else if (name === 'exec' || name === 'discard') this.guarded = false;
      if (failOnError && isError(reply)) {
        io.complain(textOf(reply));
        return 1;
      }
      await io.print(format(reply, this.style, command));
      if (session.subscribed || session.monitoring) await this.listen();
      if (times > 1 && !io.terminal) io.progress(`${done + 1} of ${times} sent`);
    }
    return 0;
  }

  /** Runs standard input, a command to a line. A line may start with a number of repeats. */
  async runLines(): Promise<number> {
    const { session, io } = this;
    this.announce = (line) => void io.print(`${line}\n`);
    let number = 0;
    for await (const line of linesOf(withoutMark(io.stdin))) {
      number++;
      const words = wordsOf(line);
      if (words === undefined) {
        if (session.options.failOnError) throw new Error(`Invalid argument(s) on line ${number}`);
        await io.print('Invalid argument(s)\n');
        continue;
      }
      if (words.length === 0) continue;
      const first = wordAt(words, 0);
      if (first === 'quit' || first === 'exit') break;
      const repeats = words.length > 1 && /^[1-9]\d{0,14}$/.test(first);
      const code = await (repeats ? this.run(words.slice(1), Number(first)) : this.run(words, 1));
      if (code !== 0) return code;
      if (!io.terminal) io.progress(`${number} lines run`);
    }
    return 0;
  }

  private async reconnect(): Promise<void> {
    if (this.guarded) throw new Error('Server closed the connection during a transaction');
    this.lost = false;
    await this.session.connect();
  }

  private listen(): Promise<never> {
    return new Promise((_, reject) => {
      this.session.onClose = reject;
      if (!this.session.connected) reject(new Error('Server closed the connection'));
    });
  }

  private showPush(frame: Reply): void {
    // Scripts count on one output per command, so they are spared invalidations.
    if (!this.io.terminal && !this.session.subscribed && frame.type === 'push') {
      if (textOf(frame.value[0]) === 'invalidate') return;
    }
    const behind = this.io.print(format(frame, this.style));
    if (behind !== undefined) this.session.holdUntil(behind);
  }
}
