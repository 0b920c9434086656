import { FAILED, type SocketBatches, WRITE_ROW } from '@tiny-redis/ae-backend';
import { bytesOf, checkInteger } from './arguments.ts';
import type { NodeSockets } from './sockets.ts';

// The columns of a write batch.
const FD = 0;
const START = 1;
const LENGTH = 2;
const RESULT = 3;

function orFailed(call: () => number): number {
  try {
    return call();
  } catch {
    return FAILED;
  }
}

/** Batched reads and writes. A bad argument throws before any socket is touched. */
export function createBatches(sockets: NodeSockets): SocketBatches {
  return {
    readMany(fds, results, count, into, limit) {
      checkInteger('count', count, 0, Math.min(fds.length, results.length));
      checkInteger('limit', limit, 1, count > 0 ? Math.floor(into.byteLength / count) : Infinity);
      for (let i = 0, filled = 0; i < count; i++) {
        results[i] = orFailed(() => sockets.read(fds[i], into, filled, limit));
        filled += Math.max(results[i], 0);
      }
    },

    writeMany(rows, sources, count) {
      checkInteger(
        'count',
        count,
        0,
        Math.min(Math.floor(rows.length / WRITE_ROW), sources.length),
      );
      const cell = (row: number, column: number): number => rows[row * WRITE_ROW + column];
      const parts: Uint8Array[] = [];
      for (let row = 0; row < count; row++) {
        parts.push(bytesOf(sources[row], cell(row, START), cell(row, LENGTH)));
      }
      for (let row = 0, end = 0; row < count;) {
        const fd = cell(row, FD);
        while (end < count && cell(end, FD) === fd) end++;
        const result = orFailed(() => sockets.connection(fd).write(parts.slice(row, end)));
        for (let left = Math.max(result, 0); row < end; row++) {
          const written = Math.min(left, parts[row].length);
          rows[row * WRITE_ROW + RESULT] = result === FAILED ? FAILED : written;
          left -= written;
        }
      }
    },
  };
}
