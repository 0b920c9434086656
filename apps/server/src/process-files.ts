import {
  appendFileSync,
  closeSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { resolve } from 'node:path';
import { runBlocking, whenReleased, type Log, type Settings } from '@tiny-redis/server/internal';
import { isDaemon } from './daemon.ts';

const DAEMON_PID_FILE = process.platform === 'win32' ? 'redis.pid' : '/var/run/redis.pid';

/** Reads the system's random bytes itself, since Node's `crypto` takes milliseconds to load. */
export function fillRandomly(words: Int32Array): void {
  let filled = 0;
  try {
    // Windows has no such device, and Deno may stop to ask for leave to read it.
    if (process.platform !== 'win32' && !('deno' in process.versions)) {
      const fd = openSync('/dev/urandom', 'r');
      filled = readSync(fd, words);
      closeSync(fd);
    }
  } catch {
    // A chroot may lack it too.
  }
  if (filled < words.byteLength) crypto.getRandomValues(words);
}

/** The writer of `logfile`, if there is one. It opens the file for each line, so the log can rotate. */
export function openLogFile({
  dir,
  logfile,
}: Pick<Settings, 'dir' | 'logfile'>): ((line: string) => void) | undefined {
  if (logfile === '') return undefined;
  const path = resolve(dir, logfile);
  try {
    appendFileSync(path, '');
  } catch (error) {
    throw new Error(`Can't open the log file: ${(error as Error).message}`, { cause: error });
  }
  return (line) => {
    try {
      appendFileSync(path, `${line}\n`);
    } catch {
      // A full disk must not stop the server, and there is nowhere left to say so.
    }
  };
}

/** Writes `pidfile`, and removes it at exit. As in Redis, failing to is only worth a warning. */
export function writePidFile({ dir, pidfile }: Settings, log: Log): void {
  if (pidfile === '' && !isDaemon) return;
  const path = resolve(dir, pidfile || DAEMON_PID_FILE);
  const contents = `${process.pid}\n`;
  try {
    writeFileSync(path, contents);
  } catch (error) {
    return log.warning(`Failed to write PID file: ${(error as Error).message}`);
  }
  process.on('exit', () => {
    try {
      // Another server may have taken the file over.
      runBlocking(whenReleased(() => readFileSync(path, 'utf8') === contents && rmSync(path)));
    } catch (error) {
      log.verbose(`Failed to remove PID file: ${(error as Error).message}`);
    }
  });
}
