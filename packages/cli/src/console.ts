import type { Readable, Writable } from 'node:stream';
import { printable } from './escape.ts';
import type { FormatOptions } from './format.ts';
import type { Options } from './options.ts';

/** The parts of `process` that a run uses. */
export interface Streams {
  stdin: Readable & { isTTY?: boolean; setRawMode?(raw: boolean): unknown };
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean };
  env: NodeJS.ProcessEnv;
}

export const CLEAR_LINE = '\r\x1b[K';
const PROGRESS_EVERY_MS = 200;

/** A run's input and output: results, complaints and a line of progress. */
export class Console {
  readonly stdin: Streams['stdin'];
  /** Rejects once standard output cannot be written. */
  readonly broken: Promise<never>;
  private readonly streams: Streams;
  private progressShown = false;
  private progressAt = performance.now();

  constructor(streams: Streams) {
    this.streams = streams;
    this.stdin = streams.stdin;
    this.broken = new Promise((_, reject) => streams.stdout.on('error', reject));
    this.broken.catch(() => {});
    streams.stderr.on('error', () => {});
  }

  get terminal(): boolean {
    return this.streams.stdout.isTTY === true;
  }

  styleFor({ mode, delimiter, terminator }: Options): Required<FormatOptions> {
    const { terminal } = this;
    return { mode: mode ?? (terminal ? 'standard' : 'raw'), terminal, delimiter, terminator };
  }

  /** Returns a promise only when the reader is behind: await it before making more. */
  print(data: string | Uint8Array): Promise<void> | undefined {
    if (this.terminal) this.clearProgress();
    let flushed = (): void => {};
    if (this.streams.stdout.write(data, () => flushed())) return undefined;
    return new Promise((resolve) => (flushed = resolve));
  }

  complain(message: string): void {
    this.clearProgress();
    this.streams.stderr.write(`${printable(message)}\n`);
  }

  /** Text for the person at the terminal, if there is one, which is no part of the result. */
  tell(text: string): void {
    if (this.streams.stderr.isTTY) this.streams.stderr.write(text);
  }

  progress(text: string): void {
    if (performance.now() - this.progressAt < PROGRESS_EVERY_MS) return;
    this.progressAt = performance.now();
    this.progressShown = true;
    this.tell(CLEAR_LINE + text);
  }

  clearProgress(): void {
    if (this.progressShown) this.tell(CLEAR_LINE);
    this.progressShown = false;
  }
}
