import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Windows keeps a folder until the last handle in it has closed, which a server does off its loop. */
export function removeDirectory(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 10, retryDelay: 20 });
}

/** An empty folder that goes when the test ends. */
export function temporaryDirectory(): string {
  const path = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  onTestFinished(() => removeDirectory(path));
  return path;
}

/** A value for `unixsocket`. The name is short, since macOS allows 103 bytes and takes half. */
export function socketIn(dir: string): string {
  const path = join(dir, 'socket');
  return process.platform === 'win32' ? `\\\\.\\pipe\\${path.replace(/\W/g, '-')}` : path;
}
