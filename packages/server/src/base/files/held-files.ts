/**
 * Windows refuses to rename, replace or remove a file while a backup, an indexer or a virus scanner
 * has it open. That passes, so such work is written as steps that can wait and try again.
 */
/// <reference lib="es2024.sharedmemory" />
import { statSync } from 'node:fs';

/** Work on files. It yields each refusal, and tries again when it is resumed. */
export type Steps = Generator<Error, void, void>;

/** How long a piece of work waits in all, in milliseconds. */
export const PATIENCE = {
  /** Every client waits too, for work that none has asked to wait for. */
  brief: 50,
  /** Every client waits too. A closed console leaves five seconds for the last save. */
  blocking: 2000,
  background: 30_000,
};

const HELD = ['EPERM', 'EACCES', 'EBUSY'];
const WRITABLE = 0o200;
const LONGEST_PAUSE_MS = 100;

type Refusal = NodeJS.ErrnoException & { dest?: string };

function mayPass({ code = '', dest }: Refusal): boolean {
  if (process.platform !== 'win32' || !HELD.includes(code)) return false;
  try {
    // A rename onto a folder or a read-only file gets the same error, for good.
    const target = dest === undefined ? undefined : statSync(dest);
    return target === undefined || (target.isFile() && (target.mode & WRITABLE) !== 0);
  } catch {
    return true;
  }
}

export function* whenReleased(action: () => void): Steps {
  for (;;) {
    try {
      return action();
    } catch (error) {
      if (!mayPass(error as Refusal)) throw error;
      yield error as Error;
    }
  }
}

/** Runs the steps, and yields the pause to make after each refusal. */
function* pausesOf(steps: Steps, patience: number): Generator<number, void, void> {
  let waited = 0;
  for (let step = steps.next(); step.done !== true;) {
    if (waited >= patience) step = steps.throw(step.value);
    else {
      const pause = Math.min(waited + 1, LONGEST_PAUSE_MS, patience - waited);
      yield pause;
      waited += pause;
      step = steps.next();
    }
  }
}

/** Waiting on it is a sleep that a host's fake timers do not stop. */
function neverNotified(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

/** Keeps the thread while it waits. Throws the last refusal when its patience ends. */
export function runBlocking(steps: Steps, patience = PATIENCE.blocking): void {
  for (const ms of pausesOf(steps, patience)) Atomics.wait(neverNotified(), 0, 0, ms);
}

/**
 * Makes the first attempt before it returns, and waits off the loop. `steps.return()` calls the
 * work off. The waiting does not keep the process alive.
 */
export async function runInBackground(steps: Steps): Promise<void> {
  for (const ms of pausesOf(steps, PATIENCE.background)) {
    await Atomics.waitAsync(neverNotified(), 0, 0, ms).value;
  }
}
