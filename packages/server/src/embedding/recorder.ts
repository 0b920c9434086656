import { NO_MORE } from '@tiny-redis/ae-core';
import { monotonicNow } from '@tiny-redis/ae-core/internal';
import { Tap, type Entry, type EntrySink, type RecordedCommand } from './recorder-tap.ts';
import type { Supervisor } from './supervisor.ts';

const MAX_COMMANDS = 10_000;
const MAX_BYTES = 64 * 1024 * 1024;
/** Just short of a test's own limit in Jest and Vitest, whose error would say less. */
const DEFAULT_TIMEOUT_MS = 4000;
const SHOWN_COMMANDS = 5;

/** A command's first words, such as `set` or `set user:1`, or a test of a recorded command. */
type Match = string | ((command: RecordedCommand) => unknown);

/** What clients and their scripts have sent since `record()`. */
export interface Recorder {
  /** Oldest first. It keeps the latest 10,000, or as many as hold 64 MB. */
  readonly commands: readonly RecordedCommand[];
  /** How many older ones have made room. */
  readonly dropped: number;
  /**
   * Resolves to the first command that matches, whether it is in `commands` or yet to come. It
   * rejects after `timeout` milliseconds of real time: 4,000 unless given, and may be `Infinity`.
   */
  waitFor(match: Match, options?: { timeout?: number }): Promise<RecordedCommand>;
  /** Forgets the commands so far. */
  clear(): void;
  /** Records no more. `commands` stays. */
  stop(): void;
}

type Host = Pick<Supervisor, 'act' | 'catchUp' | 'keep' | 'onClosed'>;

interface Waiter {
  offer(entry: Entry): void;
  fail(reason: string): void;
}

function testOf(match: Match): (entry: Entry) => unknown {
  if (typeof match === 'function') return ({ command }) => match(command);
  if (typeof match !== 'string' || match.trim() === '') {
    throw new TypeError("waitFor takes a command's first words or a function");
  }
  const [name, ...words] = match.trim().split(/\s+/);
  return ({ command, isSubcommand }) =>
    command.name === name.toUpperCase() &&
    words.every((word, index) => {
      const sent = command.args.at(index);
      return index === 0 && isSubcommand
        ? sent?.toUpperCase() === word.toUpperCase()
        : sent === word;
    });
}

/** Calls `onTime` after so much real time, which fake timers and restarts do not change. */
function startTimer({ keep }: Host, ms: number, onTime: () => void): () => void {
  const end = monotonicNow() + ms;
  return keep(({ core: { loop } }) => {
    let fired = false;
    const timer = loop.createTimeEvent(Math.max(0, end - monotonicNow()), () => {
      fired = true;
      onTime();
      return NO_MORE;
    });
    loop.wake();
    return () => void (fired || loop.deleteTimeEvent(timer));
  });
}

/** One recorder's commands, and those who wait for one. */
class Recording implements EntrySink {
  /** Always the same array, so that it can be taken off the recorder. */
  readonly commands: RecordedCommand[] = [];
  dropped = 0;

  private readonly entries: Entry[] = [];
  private bytes = 0;
  private readonly waiters = new Set<Waiter>();
  private endedBecause: string | undefined = undefined;

  constructor(private readonly host: Host) {}

  list(entry: Entry): void {
    this.entries.push(entry);
    this.commands.push(entry.command);
    this.grow(entry.bytes);
  }

  settle(entry: Entry, bytes: number): void {
    if (entry.serial >= (this.entries.at(0)?.serial ?? Infinity)) this.grow(bytes);
    for (const waiter of this.waiters) waiter.offer(entry);
  }

  clear(): void {
    this.entries.length = this.commands.length = this.bytes = this.dropped = 0;
  }

  end(reason: string): void {
    this.endedBecause ??= reason;
    for (const waiter of this.waiters) waiter.fail(reason);
  }

  async waitFor(match: Match, { timeout = DEFAULT_TIMEOUT_MS } = {}): Promise<RecordedCommand> {
    const test = testOf(match);
    if (!(typeof timeout === 'number' && timeout >= 0)) {
      throw new RangeError('A timeout must be a number of milliseconds, 0 or more');
    }
    this.host.catchUp();
    const found = this.entries.find(test);
    if (found !== undefined) return found.command;
    const sought = typeof match === 'string' ? `'${match}'` : 'the function';
    // Made now, for a stack that leads to the caller.
    const failure = new Error(`No command matched ${sought}`);
    return new Promise((resolve, reject) => {
      let stopTimer = (): void => {};
      const finish = (settle: () => void): void => {
        this.waiters.delete(waiter);
        stopTimer();
        settle();
      };
      const waiter: Waiter = {
        offer(entry) {
          try {
            if (test(entry)) finish(() => resolve(entry.command));
          } catch (error) {
            // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- The user's own.
            finish(() => reject(error));
          }
        },
        fail: (reason) => {
          failure.message += ` ${reason}. ${this.summary()}`;
          finish(() => reject(failure));
        },
      };
      if (this.endedBecause !== undefined) return waiter.fail(this.endedBecause);
      this.waiters.add(waiter);
      if (timeout === Infinity) return;
      stopTimer = startTimer(this.host, timeout, () => waiter.fail(`within ${timeout} ms`));
    });
  }

  private summary(): string {
    const shown = this.commands
      .slice(-SHOWN_COMMANDS)
      .map(({ name, args }) => JSON.stringify([name, ...args.slice(0, 1)].join(' ').slice(0, 60)));
    return shown.length === 0 ? 'None was recorded.' : `The latest: ${shown.join(', ')}.`;
  }

  private grow(bytes: number): void {
    this.bytes += bytes;
    while (this.entries.length > MAX_COMMANDS || this.bytes > MAX_BYTES) {
      this.bytes -= this.entries.shift()!.bytes;
      this.commands.shift();
      this.dropped++;
    }
  }
}

/** A server's recorders. They share one tap, which is there only while any of them records. */
export class Recorders implements EntrySink {
  private readonly active = new Set<Recording>();
  private removeTap: (() => void) | undefined = undefined;
  private serial = 0;

  constructor(private readonly host: Host) {
    host.onClosed.add(() => {
      for (const recording of this.active) this.end(recording, 'before the server closed');
    });
  }

  start(): Recorder {
    const { host } = this;
    const recording = new Recording(host);
    host.act(() => {
      this.active.add(recording);
      this.removeTap ??= host.keep((instance) => {
        const tap = new Tap(instance, this);
        return () => tap.remove();
      });
    });
    const upToDate = (): Recording => (host.catchUp(), recording);
    return {
      get commands() {
        return upToDate().commands;
      },
      get dropped() {
        return upToDate().dropped;
      },
      waitFor: (match, options) => recording.waitFor(match, options),
      clear: () => upToDate().clear(),
      stop: () => this.end(upToDate(), 'before the recorder stopped'),
    };
  }

  list(entry: Entry): void {
    entry.serial = ++this.serial;
    for (const recording of this.active) recording.list(entry);
  }

  settle(entry: Entry, bytes: number): void {
    for (const recording of this.active) recording.settle(entry, bytes);
  }

  private end(recording: Recording, reason: string): void {
    recording.end(reason);
    this.active.delete(recording);
    if (this.active.size > 0) return;
    this.removeTap?.();
    this.removeTap = undefined;
  }
}
