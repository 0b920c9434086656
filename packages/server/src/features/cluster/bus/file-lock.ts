import { closeSync, fstatSync, openSync, constants, statSync } from 'node:fs';

/** libuv's flag for opening a file that nobody else may open. */
const WINDOWS_EXCLUSIVE = 0x10000000;

/** Takes a lock on an open file, unless another has it. */
export type TryLock = (fd: number) => boolean;

function isAt(fd: number, path: string): boolean {
  const named = statSync(path, { throwIfNoEntry: false, bigint: true });
  return named?.ino === fstatSync(fd, { bigint: true }).ino;
}

/**
 * Keeps other servers from a file that is replaced at each save. The system ends the lock with the
 * process. It is the `flock` that Redis takes, or on Windows a file beside it that is kept open.
 */
export class FileLock {
  private held: number[] = [];

  constructor(
    private readonly path: string,
    private readonly tryLock: TryLock | undefined,
  ) {}

  get isPossible(): boolean {
    return this.tryLock !== undefined || process.platform === 'win32';
  }

  /** Says false if another server has the file. */
  acquire(): boolean {
    if (this.tryLock) {
      const fd = this.hold(this.path, constants.O_WRONLY | constants.O_CREAT);
      // A holder lets go of the old file after each save.
      return this.tryLock(fd) && isAt(fd, this.path);
    }
    if (process.platform !== 'win32') return true;
    try {
      this.hold(`${this.path}.lock`, constants.O_WRONLY | constants.O_CREAT | WINDOWS_EXCLUSIVE);
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EBUSY') return false;
      throw error;
    }
  }

  /** Locks a draft too, so that the name is never without a lock. `settle` must follow. */
  extendTo(draft: string): void {
    this.tryLock?.(this.hold(draft, constants.O_WRONLY));
  }

  /** Keeps only the lock of whichever file has the name now. */
  settle(): void {
    if (!this.tryLock) return;
    const stale = this.held.filter((fd) => !isAt(fd, this.path));
    this.held = this.held.filter((fd) => !stale.includes(fd));
    for (const fd of stale) closeSync(fd);
  }

  release(): void {
    for (const fd of this.held.splice(0)) closeSync(fd);
  }

  private hold(path: string, flags: number): number {
    const fd = openSync(path, flags);
    this.held.push(fd);
    return fd;
  }
}
