import { close, closeSync, fsyncSync, openSync, renameSync, rmSync, writeSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';

/** A name in a folder is safe only once the folder itself has been flushed. */
export function syncFolder(folder: string): void {
  // Windows can neither open a folder nor needs to.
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

/** Removes a file that nothing refers to. If that fails, it only takes room. */
export function discardFile(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // The caller has a more important error to report.
  }
}

/** Gives a new file its contents. */
export type Fill = (write: (bytes: Uint8Array) => void, fd: number) => void;

/**
 * Writes a file aside, flushes it, and renames it into place, so that after a crash or a failure
 * the path holds either all of the new contents or all of the old.
 */
export function replaceFile(
  path: string,
  aside: string,
  fill: Fill,
  { flags, mode } = { flags: 'w', mode: 0o666 },
): void {
  try {
    const fd = openSync(aside, flags, mode);
    try {
      fill((bytes) => writeFully(fd, bytes), fd);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(aside, path);
  } catch (error) {
    discardFile(aside);
    throw error;
  }
  syncFolder(dirname(path));
}

/** Freeing a large file takes long. While it is open, that is left to whoever closes it. */
function holdOpen(path: string): number | undefined {
  try {
    return openSync(path, 'r');
  } catch {
    return undefined;
  }
}

/** Renames a flushed file before it returns, and does what is slow about that off the loop. */
export async function moveIntoPlace(aside: string, path: string): Promise<void> {
  // Windows cannot replace an open file.
  if (process.platform === 'win32') return renameSync(aside, path);
  const old = holdOpen(path);
  try {
    renameSync(aside, path);
  } finally {
    if (old !== undefined) close(old, () => {});
  }
  const folder = await open(dirname(path), 'r');
  try {
    await folder.sync();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error;
  } finally {
    await folder.close();
  }
}
