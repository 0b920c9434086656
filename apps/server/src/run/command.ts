/** Runs the user's command, and stands in for it: signals go to it, and its end is this process's. */
import type { ChildProcess } from 'node:child_process';
import { builtin } from '../builtin.ts';
import { complain } from '../failure.ts';
import { hasLeftGroup, watchStarter } from './relatives.ts';
import { windowsLaunch, type Launch } from './windows.ts';
import { Witness } from './witness.ts';

type Signal = NodeJS.Signals;
/** An exit code, or the signal that ended a process. */
export type Ending = number | Signal;

const PASSED_ON: Signal[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'];
/** A Windows console gives these to each of its processes, and nothing else can send them. */
const FROM_CONSOLE: Signal[] = ['SIGHUP', 'SIGINT', 'SIGBREAK'];
/** Others would leave a core file of this process, or are ones that Node ignores. */
const RAISED_AGAIN: Signal[] = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL'];
/** For this long, a process id that was seen is taken to mean the same process. */
const FAMILY_KNOWN_MS = 2000;
/** As a shell's. */
const STATUS = { cannotRun: 126, notFound: 127, signalled: 128 };

function cannotStart(name: string, { code, message }: NodeJS.ErrnoException): number {
  if (code !== 'ENOENT') {
    complain(`Cannot run '${name}': ${code === 'EACCES' ? 'Permission denied' : message}`);
    return STATUS.cannotRun;
  }
  const advice = /[\s=]/.test(name) ? ' No shell reads it, so give each word by itself.' : '';
  complain(`The command '${name}' was not found.${advice}`);
  return STATUS.notFound;
}

function send(pid: number, signal: Signal): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended.
  }
}

/** Gives a function that has a signal reach the command, once. */
function relayTo(child: ChildProcess, witness: Witness): (signal: Signal) => void {
  let last: { signal: Signal; family: number[]; at: number } | undefined;
  let ended = false;
  child.on('exit', (_code, signal) => {
    ended = true;
    // A shell, such as the one behind `npm test`, dies of a signal and leaves its command running.
    if (last?.signal !== signal || performance.now() - last.at > FAMILY_KNOWN_MS) return;
    for (const pid of last.family) send(pid, last.signal);
  });
  return (signal) =>
    void witness.ask(signal).then(({ reachedGroup, family }) => {
      if (ended || (reachedGroup && !hasLeftGroup(child.pid!))) return;
      last = { signal, family, at: performance.now() };
      // After `child.kill`, Deno says that the signal ended the child, whatever did.
      send(child.pid!, signal);
    });
}

export async function runCommand(words: string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const onWindows = process.platform === 'win32';
  const signals = onWindows ? FROM_CONSOLE : PASSED_ON;
  const witness = onWindows ? undefined : await Witness.start(signals);
  let relay: ((signal: Signal) => void) | undefined;
  // These stay, so that a repeated signal does not cut the server's last save short.
  for (const signal of signals) process.on(signal, () => relay?.(signal));
  try {
    const { file, args, options }: Launch = onWindows
      ? windowsLaunch(words, env)
      : { file: words[0], args: words.slice(1), options: { env } };
    const child = builtin('node:child_process').spawn(file, args, { ...options, stdio: 'inherit' });
    if (witness && child.pid !== undefined) {
      witness.guard(child.pid);
      relay = relayTo(child, witness);
      watchStarter(() => relay?.('SIGTERM'));
    }
    return await new Promise<Ending>((resolve, reject) => {
      child.on('error', reject);
      child.on('exit', (code, signal) => resolve(signal ?? code ?? 1));
    });
  } catch (error) {
    return cannotStart(words[0], error as Error);
  } finally {
    relay = undefined;
    await witness?.dismiss();
  }
}

/** A shell stops its script after Ctrl-C only if the program died of the signal. */
export function endAs(ending: Ending): never {
  if (typeof ending === 'number') process.exit(ending);
  if (RAISED_AGAIN.includes(ending)) {
    process.on('exit', () => process.removeAllListeners(ending).kill(process.pid, ending));
  }
  process.exit(STATUS.signalled + builtin('node:os').constants.signals[ending]);
}
