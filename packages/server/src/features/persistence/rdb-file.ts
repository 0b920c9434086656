import { readSync } from 'node:fs';
import type { RdbLoader } from '@tiny-redis/rdb/internal';

const READ_BYTES = 128 * 1024;

/** Feeds a loader from the start of a file. It yields each offset, and returns where the RDB ends. */
export function* readRdbFile(fd: number, loader: RdbLoader): Generator<number, number> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  let offset = 0;
  try {
    while (!loader.done) {
      const bytes = readSync(fd, buffer, 0, READ_BYTES, offset);
      if (bytes === 0) break;
      offset += loader.feed(buffer.subarray(0, bytes));
      yield offset;
    }
    loader.end();
    return offset;
  } finally {
    loader.abandon();
  }
}
