import { WRITABLE, type EventLoop, type FileHandler } from '@tiny-redis/ae-core';
import { backendOf, FAILED, WRITE_ROW, type Backend } from '@tiny-redis/ae-core/internal';
import { NO_BYTES } from '@tiny-redis/keyspace/internal';
import type { ServerClock } from '../../base/clock.ts';
import type { Stats } from '../stats.ts';
import { ConnectionQueue } from './connection-queue.ts';
import type { Connection } from './connection.ts';

const BATCH_ROWS = 256;
/** One client's share of an iteration: a megabyte of ordinary chunks. */
const TURN_SEGMENTS = 64;

/** Sends pending replies in batches. A write event is set only while a socket is full. */
export class Writer {
  private readonly backend: Backend;
  private readonly pending = new ConnectionQueue();
  /** Those whose output another client caused. They go last, so a publisher need not wait for them. */
  private readonly bystanders = new ConnectionQueue();
  private readonly batch = new ConnectionQueue();
  private readonly rows = new Int32Array(BATCH_ROWS * WRITE_ROW);
  private readonly sources: DataView[] = Array.from({ length: BATCH_ROWS }, () => NO_BYTES);

  constructor(
    private readonly loop: EventLoop,
    private readonly onWritable: FileHandler,
    private readonly clock: ServerClock,
    private readonly stats: Stats,
  ) {
    this.backend = backendOf(loop);
  }

  schedule(connection: Connection): void {
    if (connection.awaitsWrite) return;
    connection.awaitsWrite = true;
    (connection.client.running ? this.pending : this.bystanders).push(connection);
  }

  flush(): void {
    let count = 0;
    let unfinished: Connection[] | undefined;
    for (let connection; (connection = this.pending.shift() ?? this.bystanders.shift());) {
      // The reply of a command that is still running may have a header yet to be filled in.
      if (connection.client.running) {
        (unfinished ??= []).push(connection);
        continue;
      }
      connection.awaitsWrite = false;
      count = this.gather(connection, count);
      const last = this.pending.length + this.bystanders.length === 0;
      if (last || count > BATCH_ROWS - TURN_SEGMENTS) count = this.send(count);
    }
    this.send(count);
    if (unfinished) for (const connection of unfinished) this.pending.push(connection);
  }

  private gather(connection: Connection, first: number): number {
    const { reply, replyGate } = connection.client;
    if (connection.state === 'doomed') connection.close();
    if (connection.state === 'closed') reply.clear();
    const segments = Math.min(reply.segmentCount, TURN_SEGMENTS);
    for (let i = 0; i < segments; i++) {
      const row = (first + i) * WRITE_ROW;
      this.rows[row] = connection.fd;
      this.rows[row + 1] = reply.segmentStart(i);
      this.rows[row + 2] = reply.segmentLength(i);
      this.sources[first + i] = reply.segmentView(i);
    }
    const end = replyGate ? this.trim(first, segments, replyGate.sendable) : first + segments;
    if (end === first) this.settle(connection);
    else this.batch.push(connection);
    return end;
  }

  /** Cuts a connection's rows down to so many bytes, and returns where they then end. */
  private trim(first: number, segments: number, bytes: number): number {
    let end = first;
    for (let left = bytes; left > 0 && end < first + segments; end++) {
      const length = end * WRITE_ROW + 2;
      this.rows[length] = Math.min(this.rows[length], left);
      left -= this.rows[length];
    }
    this.sources.fill(NO_BYTES, end, first + segments);
    return end;
  }

  /** Returns the number of rows left, which is none. */
  private send(count: number): number {
    if (count === 0) return 0;
    const { rows, stats } = this;
    if (count === 1) rows[3] = this.writeOne();
    else this.backend.batches.writeMany(rows, this.sources, count);
    for (let i = 0, connection; (connection = this.batch.shift());) {
      let sent = 0;
      let failed = false;
      for (; i < count && rows[i * WRITE_ROW] === connection.fd; i++) {
        const result = rows[i * WRITE_ROW + 3];
        if (result === FAILED) failed = true;
        else if (result > 0) sent += result;
        this.sources[i] = NO_BYTES;
      }
      stats.writes++;
      stats.bytesOut += sent;
      connection.bytesOut += sent;
      if (failed) connection.close();
      if (connection.state === 'closed') continue;
      if (sent > 0) connection.lastActive = this.clock.steady;
      const { reply, replyGate } = connection.client;
      reply.consume(sent);
      if (replyGate) replyGate.sendable -= sent;
      this.settle(connection);
    }
    return 0;
  }

  /** With time to spare, most batches have one row, and this call has no arrays to check. */
  private writeOne(): number {
    const { rows } = this;
    try {
      return this.backend.sockets.write(rows[0], this.sources[0], rows[1], rows[2]);
    } catch {
      return FAILED;
    }
  }

  private settle(connection: Connection): void {
    if (connection.state === 'closed') return;
    const { reply, replyGate } = connection.client;
    if (reply.pending === 0 && connection.state === 'closing') return connection.close();
    const congested = (replyGate ? replyGate.sendable : reply.pending) > 0;
    if (congested === connection.congested) return;
    connection.congested = congested;
    if (congested) this.loop.createFileEvent(connection.fd, WRITABLE, this.onWritable);
    else this.loop.deleteFileEvent(connection.fd, WRITABLE);
  }
}
