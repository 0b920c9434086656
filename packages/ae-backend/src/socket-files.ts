import { lstatSync, unlinkSync } from 'node:fs';
import { resolve } from 'node:path';

function identify(path: string): string | undefined {
  try {
    const stats = lstatSync(path, { bigint: true });
    return stats.isSocket() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** The files of Unix listeners. Each goes when its listener closes, as it does with `node:net`. */
export class SocketFiles {
  private readonly files = new Map<number, { path: string; identity: string }>();

  add(listener: number, path: string): void {
    const identity = identify(path);
    if (identity !== undefined) this.files.set(listener, { path: resolve(path), identity });
  }

  /** Call this before the listener closes: until then no other file can have its inode. */
  remove(listener: number): void {
    const file = this.files.get(listener);
    if (file === undefined) return;
    this.files.delete(listener);
    // Another server may have taken the path over.
    if (identify(file.path) !== file.identity) return;
    try {
      unlinkSync(file.path);
    } catch {
      // A folder that has turned read-only must not keep the listener open.
    }
  }

  removeAll(): void {
    for (const listener of this.files.keys()) this.remove(listener);
  }
}
