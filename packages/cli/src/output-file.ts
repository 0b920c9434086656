import {
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { reasonOf } from './dial.ts';

const INTERRUPTIONS = ['SIGINT', 'SIGTERM'] as const;

export interface OutputFile {
  write(bytes: Uint8Array): void;
  /** Puts what was written in the file's place. */
  commit(): void;
  /** Drops whatever was not committed. */
  close(): void;
}

/** Writes beside the file, which may be the last good backup. A device or a pipe is written as it is. */
export function openOutputFile(path: string): OutputFile {
  function attempt<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (cause) {
      throw new Error(`Can't write file '${path}': ${reasonOf(cause)}`, { cause });
    }
  }

  const old = attempt(() => statSync(path, { throwIfNoEntry: false }));
  if (path === '' || old?.isFile() === false) {
    const fd = attempt(() => openSync(path, 'w'));
    const write = (bytes: Uint8Array): void => attempt(() => writeFileSync(fd, bytes));
    return { write, commit() {}, close: () => closeSync(fd) };
  }

  const target = old ? attempt(() => realpathSync(path)) : path;
  const draft = `${target}.${process.pid}.tmp`;
  let fd: number | undefined = attempt(() => openSync(draft, 'wx', old && old.mode & 0o777));
  function release(): void {
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
  }
  function close(): void {
    for (const signal of INTERRUPTIONS) process.off(signal, interrupt);
    release();
    rmSync(draft, { force: true });
  }
  function interrupt(signal: NodeJS.Signals): void {
    close();
    process.kill(process.pid, signal);
  }
  for (const signal of INTERRUPTIONS) process.on(signal, interrupt);
  return {
    write: (bytes) => attempt(() => writeFileSync(fd!, bytes)),
    commit: () =>
      attempt(() => {
        fsyncSync(fd!);
        release();
        renameSync(draft, target);
      }),
    close,
  };
}
