import {
  close,
  closeSync,
  fsync,
  fsyncSync,
  open,
  openSync,
  renameSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { runBlocking, runInBackground, whenReleased, type Steps } from './held-files.ts';

/** A name in a folder is safe only once the folder itself has been flushed. */
export function syncFolder(folder: string): void {
  // Node cannot flush a folder on Windows, where NTFS journals changes of name.
  if (process.platform === 'win32') return;
  const fd = openSync(folder, 'r');
  try {
    fsyncSync(fd);
  } catch (error) {
    // Some file systems cannot flush a folder.
    if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error;
  } finally {
    closeSync(fd);
  }
}

export function writeFully(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done);
}

/**
 * Makes a draft's name its own. Servers may share both a folder and a process id, and Windows keeps
 * the name of a removed file taken until its last handle closes.
 */
export function draftId(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2)}`;
}

/**
 * Removes a draft, now or once it is released, so its name must never be used again. If that fails,
 * it only takes room, and the caller has a more important error to report.
 */
export function discardFile(path: string): void {
  runInBackground(whenReleased(() => rmSync(path, { force: true }))).catch(() => {});
}

export function renaming(from: string, to: string): Steps {
  return whenReleased(() => renameSync(from, to));
}

/** Gives a new file its contents. */
export type Fill = (write: (bytes: Uint8Array) => void, fd: number) => void;

/**
 * Writes a file aside, flushes it, and renames it into place, so that after a crash or a failure
 * the path holds either all of the new contents or all of the old.
 */
export function* replacing(
  path: string,
  aside: string,
  fill: Fill,
  { flags, mode } = { flags: 'w', mode: 0o666 },
): Steps {
  let moved = false;
  try {
    const fd = openSync(aside, flags, mode);
    try {
      fill((bytes) => writeFully(fd, bytes), fd);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    yield* renaming(aside, path);
    moved = true;
  } finally {
    if (!moved) discardFile(aside);
  }
  syncFolder(dirname(path));
}

/** Does `replacing` before it returns. */
export function replaceFile(...args: Parameters<typeof replacing>): void {
  runBlocking(replacing(...args));
}

/** Freeing a large file takes long. While it is open, that is left to whoever closes it. */
function holdOpen(path: string): number | undefined {
  try {
    return openSync(path, 'r');
  } catch {
    return undefined;
  }
}

/**
 * Renames a flushed file, and does what is slow about that off the loop. The rename is made before
 * this returns or, if a file is held, later and only while it is still `wanted`.
 */
export async function moveIntoPlace(
  aside: string,
  path: string,
  wanted: () => boolean,
): Promise<void> {
  // Windows cannot replace a file that is open, even here.
  if (process.platform === 'win32') {
    return runInBackground(whenReleased(() => void (wanted() && renameSync(aside, path))));
  }
  const old = holdOpen(path);
  try {
    renameSync(aside, path);
  } finally {
    if (old !== undefined) close(old, () => {});
  }
  const folder = await promisify(open)(dirname(path), 'r');
  try {
    await promisify(fsync)(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error;
  } finally {
    await promisify(close)(folder);
  }
}
