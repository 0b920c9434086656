/**
 * The server of `run` is a thread, so it cannot outlive the process, and a script that never ends
 * keeps neither a signal nor the command's end from being heard.
 */
import { writeSync } from 'node:fs';
import { join } from 'node:path';
import type { ServerOptions } from '@tiny-redis/server';
import { builtin } from '../builtin.ts';
import type { Shape } from '../subcommand-line.ts';

/** How long a busy server has to begin its shutdown: with data to save, and without. */
const PATIENCE_MS = { saving: 10_000, empty: 1000 };
const STANDARD_ERROR = 2;

/** What the thread is started with. Any message to it then closes the server. */
export interface Request {
  readonly options: ServerOptions;
  /** Asks for a cluster. */
  readonly shape: Shape | undefined;
  readonly logs: boolean;
}

export type Report =
  | { kind: 'log'; line: string }
  | { kind: 'ready'; variables: Record<string, string> }
  | { kind: 'closing' | 'closed' }
  /** An error loses its own fields on the way to another thread. */
  | { kind: 'failed'; message: string; key?: string; cause: { code?: string } };

export interface ServerThread {
  /** What tells a program where the server is. */
  readonly variables: Record<string, string>;
  /** Rejects if the server has failed, or has not saved its data. */
  close(): Promise<void>;
}

/** `process.stderr` would change the mode of a pipe that the command shares. */
export function printError(text: string): void {
  try {
    writeSync(STANDARD_ERROR, text);
  } catch {
    // Nobody is reading.
  }
}

export function startServerThread(
  options: ServerOptions,
  shape: Shape | undefined,
  log: ((line: string) => void) | undefined,
): Promise<ServerThread> {
  const { Worker } = builtin('node:worker_threads');
  const workerData: Request = { options, shape, logs: log !== undefined };
  const file = join(__filename, '../run-thread.cjs');
  // With streams of its own, the thread does not open those of the process.
  const worker = new Worker(file, { workerData, stdout: true, stderr: true });
  worker.stderr?.on('data', (text) => printError(String(text)));

  return new Promise((started, failedToStart) => {
    let timer: NodeJS.Timeout | undefined;
    let finish: (failure?: Error) => void;
    const ended = new Promise<void>((resolve, reject) => {
      finish = (failure) => (failure ? reject(failure) : resolve());
    });
    ended.catch(failedToStart);

    function close(): Promise<void> {
      const saves = options.dir !== undefined;
      const busy = 'The server is still in a script or a command, so it ends without a last save';
      timer = setTimeout(
        () => finish(saves ? new Error(busy) : undefined),
        saves ? PATIENCE_MS.saving : PATIENCE_MS.empty,
      );
      worker.postMessage('close');
      return ended;
    }

    worker.on('error', (error: Error) => finish(error));
    worker.on('message', (report: Report) => {
      if (report.kind === 'log') log?.(report.line);
      else if (report.kind === 'ready') started({ variables: report.variables, close });
      else if (report.kind === 'failed') finish(Object.assign(new Error(), report));
      else if (report.kind === 'closing') clearTimeout(timer);
      else finish();
    });
  });
}
