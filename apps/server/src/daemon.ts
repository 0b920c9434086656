/**
 * Node cannot fork, so a daemon is a second run of this program. It gets its settings on standard
 * input, which keeps passwords out of the process list, and says how its start went on a pipe.
 */
import { closeSync, readFileSync, writeSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Invocation, Settings } from '@tiny-redis/server/internal';
import { builtin } from './builtin.ts';

/** An argument and not a variable, which Deno may have no permission to read. */
const MARKER = '--run-as-daemon';
const STANDARD_INPUT = 0;
const REPORT_PIPE = 3;
const READY = 'ready';

export const isDaemon = process.argv[2] === MARKER;

/** Resolves when the daemon serves, and rejects with its reason when it has failed and ended. */
export async function startDaemon(invocation: Invocation<Settings>): Promise<void> {
  const { spawn } = builtin('node:child_process');
  const child = spawn(process.execPath, [...process.execArgv, process.argv[1], MARKER], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'ignore', 'pipe'],
  });
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (status, signal) => resolve(signal ?? `status ${status}`));
  });
  // If the child is gone, its end says why.
  child.stdin?.on('error', () => {}).end(builtin('node:v8').serialize(invocation));
  const pipe = child.stdio[REPORT_PIPE] as Readable;
  let report = '';
  for await (const text of pipe.setEncoding('utf8') as AsyncIterable<string>) {
    report += text;
    // On Deno the pipe stays open for as long as the daemon runs.
    if (report === READY) return child.unref();
  }
  const end = await ended;
  throw new Error(report || `The daemon ended before it was ready: ${end}`);
}

export function receiveInvocation(): Invocation<Settings> {
  return builtin('node:v8').deserialize(readFileSync(STANDARD_INPUT)) as Invocation<Settings>;
}

/** Tells the waiting parent why the daemon cannot start. */
export function reportFailure(message: string): void {
  report(message);
}

export function reportReady(): void {
  report(READY);
}

function report(text: string): void {
  try {
    writeSync(REPORT_PIPE, text);
    closeSync(REPORT_PIPE);
  } catch {
    // The parent was interrupted, which is no reason to stop serving.
  }
}
