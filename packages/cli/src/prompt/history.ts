import {
  closeSync,
  fchmodSync,
  fstatSync,
  openSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { holdsSecret } from './line.ts';

export const HISTORY_LINES = 1000;
const LONGEST_LINE = 16 * 1024;

/** Undefined if history is not to be kept. */
export function historyPath(env: NodeJS.ProcessEnv): string | undefined {
  const path =
    env.TINY_REDIS_CLI_HISTFILE ?? join(env.HOME ?? homedir(), '.tiny_redis_cli_history');
  return /^(|\/dev\/null|NUL)$/i.test(path) ? undefined : path;
}

/** Lines are appended one at a time, so prompts that run side by side keep each other's. */
export class HistoryFile {
  private path: string | undefined;
  private last: string | undefined;
  /** Lines that wait, because Windows shuts others out of a file that a backup is reading. */
  private unsaved: string[] = [];
  private readonly warn: (message: string) => void;

  constructor(path: string | undefined, warn: (message: string) => void) {
    this.path = path;
    this.warn = warn;
  }

  /** The saved lines, newest first. */
  load(): string[] {
    let recent: string[] = [];
    this.attempt((path) => {
      if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
      const lines = readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean);
      recent = lines.slice(-HISTORY_LINES);
      if (lines.length > 2 * HISTORY_LINES) writePrivately(path, 'w', recent);
    });
    this.last = recent.at(-1);
    return recent.reverse();
  }

  add(line: string): void {
    if (line.trim() === '' || line === this.last || line.length > LONGEST_LINE || holdsSecret(line))
      return;
    this.last = line;
    this.unsaved = [...this.unsaved, line].slice(-HISTORY_LINES);
    this.attempt((path) => {
      writePrivately(path, 'a', this.unsaved);
      this.unsaved = [];
    });
  }

  private attempt(action: (path: string) => void): void {
    if (this.path === undefined) return;
    try {
      action(this.path);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EBUSY') return;
      this.path = undefined;
      this.warn(`History will not be saved: ${(error as Error).message}`);
    }
  }
}

function writePrivately(path: string, flags: 'a' | 'w', lines: string[]): void {
  const fd = openSync(path, flags, 0o600);
  try {
    if (fstatSync(fd).isFile()) fchmodSync(fd, 0o600);
    writeFileSync(fd, `${lines.join('\n')}\n`);
  } finally {
    closeSync(fd);
  }
}
