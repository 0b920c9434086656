/** What can be learnt of the processes above and below this one. Only Linux has `/proc`. */
import { readFileSync } from 'node:fs';

const LOOK_EVERY_MS = 250;
/** A line for npx, or a script of a package, that is this program and waits for it. */
const OUR_SCRIPT = /^["']?tiny-redis-server\b([^&]|&&|>&)*$/;

function statusOf(pid: number): { name: string; parent: string; group: string } | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const [, name, parent, group] = /\((.*)\) \S+ (\d+) (\d+)/s.exec(line)!;
    return { name, parent, group };
  } catch {
    return undefined;
  }
}

/** Some programs, such as `timeout`, move to a process group of their own. */
export function hasLeftGroup(pid: number): boolean {
  const status = statusOf(pid);
  return status !== undefined && status.group !== statusOf(process.pid)?.group;
}

/**
 * Calls `onGone` if npm started this process and has ended. It starts programs through `sh`, and
 * Debian's neither makes way for them nor passes signals on. Any other parent may leave on purpose,
 * as it does with `nohup`.
 */
export function watchStarter(onGone: () => void): void {
  if (!OUR_SCRIPT.test(process.env.npm_lifecycle_script ?? '')) return;
  const lineage = (): string => {
    const parent = statusOf(process.ppid);
    return `${process.ppid} ${parent?.name === 'sh' ? parent.parent : ''}`;
  };
  const first = lineage();
  const timer = setInterval(() => {
    if (lineage() === first) return;
    clearInterval(timer);
    onGone();
  }, LOOK_EVERY_MS).unref();
}
