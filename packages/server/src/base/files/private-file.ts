import { fchmodSync, fchownSync, realpathSync, statSync, type Stats } from 'node:fs';
import { dirname, join } from 'node:path';
import { replaceFile, type Fill } from './durable-files.ts';

/** The mode of a new file that may hold passwords. */
const OWNER_ONLY = 0o600;

function copyAccess(fd: number, { uid, gid, mode }: Stats): void {
  // Only root may give a file away, but a member may still keep its group.
  for (const owner of [uid, -1]) {
    try {
      fchownSync(fd, owner, gid);
      break;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EPERM') throw error;
    }
  }
  fchmodSync(fd, mode & 0o777);
}

/**
 * Replaces a file whole or not at all, and never lets more users read it than could before. A link
 * to it stays a link. On Windows, where Node cannot copy an access list, it gets its folder's.
 */
export function replaceKeepingAccess(file: string, contents: Uint8Array): void {
  const old = statSync(file, { throwIfNoEntry: false });
  const path = old ? realpathSync(file) : file;
  const aside = join(dirname(path), `temp-${crypto.randomUUID()}.tmp`);
  const fill: Fill = (write, fd) => {
    write(contents);
    if (old) copyAccess(fd, old);
  };
  replaceFile(path, aside, fill, { flags: 'wx', mode: OWNER_ONLY });
}
