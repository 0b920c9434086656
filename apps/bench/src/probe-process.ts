import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Pin } from './scenario.ts';

/** Gives what a program printed. It does not outlive the benchmark. */
export async function runProgram([program, ...rest]: readonly string[]): Promise<string> {
  const running = promisify(execFile)(program, rest);
  const stop = (): void => void running.child.kill('SIGKILL');
  process.on('exit', stop);
  return (await running.finally(() => process.off('exit', stop))).stdout;
}

/** Runs Node on the servers' core, and gives what it printed. */
export function runNode(pin: Pin, args: readonly string[]): Promise<string> {
  return runProgram(pin([process.execPath, ...args]));
}

/** Runs another entry of this bundle in a process of its own, and parses the JSON that it prints. */
export async function runProbe(pin: Pin, entry: string, args: readonly string[]): Promise<unknown> {
  const program = fileURLToPath(new URL(entry, import.meta.url));
  return JSON.parse(await runNode(pin, ['--expose-gc', program, ...args]));
}
