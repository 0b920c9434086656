import { WOULD_BLOCK } from '@tiny-redis/ae-core';
import { FAILED, type Backend } from '@tiny-redis/ae-core/internal';
import type { ServerClock } from '../../base/clock.ts';
import type { Log } from '../../base/log.ts';
import type { Stats } from '../stats.ts';
import { allocateBuffer } from '../chunk-pool.ts';
import { ConnectionQueue } from './connection-queue.ts';
import type { Connection } from './connection.ts';
import {
  isInHugeArgument,
  isInLargeArgument,
  LARGE_TURN_BYTES,
  prepareLargeRead,
} from './large-arguments.ts';
import type { Lookahead } from './lookahead.ts';

/** One client's share of an iteration. What it has sent beyond this waits for the next. */
const TURN_BYTES = 32 * 1024;
/** Sockets per call into the backend. Their bytes stay in the processor's cache until they run. */
const BATCH_SOCKETS = 16;

/** Reads the sockets that are ready in batches, and runs their requests. */
export class Reader {
  private readonly ready = new ConnectionQueue();
  private readonly resumed = new ConnectionQueue();
  /** Those with more of a large argument to read. One goes with each batch. */
  private readonly large = new ConnectionQueue();

  // The batch that has been read and not yet run. A slow script makes the reader re-enter, and the
  // inner call goes on with this batch, because the request to kill the script may be in it.
  private readonly batch = new ConnectionQueue();
  private readonly fds = new Int32Array(BATCH_SOCKETS);
  private readonly results = new Int32Array(BATCH_SOCKETS);
  private next = 0;
  private offset = 0;
  /** How many sockets of the batch have been looked at ahead, and where in the buffer that ended. */
  private skimmed = 0;
  private skimmedTo = 0;
  private depth = 0;
  /** One for each depth, since the outer command's arguments still lie in its buffer. */
  private readonly buffers: DataView[] = [];
  private filled = 0;

  constructor(
    private readonly backend: Backend,
    private readonly lookahead: Lookahead,
    private readonly clock: ServerClock,
    private readonly stats: Stats,
    private readonly log: Log,
  ) {}

  get hasWork(): boolean {
    return this.ready.length + this.resumed.length + this.batch.length + this.large.length > 0;
  }

  markReadable(connection: Connection): void {
    if (connection.awaitsRead) return;
    connection.awaitsRead = true;
    this.ready.push(connection);
  }

  markResumed(connection: Connection): void {
    this.resumed.push(connection);
  }

  /** Reads and runs one batch, then the requests of clients that it has set free. */
  serveBatch(): void {
    if (this.batch.length === 0) this.readBatch();
    this.clock.tick();
    this.depth++;
    for (let connection; (connection = this.batch.shift());) {
      if (this.next >= this.skimmed) this.skimFrom(connection);
      const bytes = this.results[this.next++];
      const start = this.offset;
      if (bytes > 0) this.offset += bytes;
      this.deliver(connection, start, bytes);
    }
    if (this.large.length > 0) this.serveLarge(this.large.shift()!);
    for (let connection; (connection = this.resumed.shift());) this.serveInput(connection);
    this.lookahead.forget();
    this.depth--;
  }

  private readBatch(): void {
    let count = 0;
    for (let connection; count < BATCH_SOCKETS && (connection = this.ready.shift());) {
      connection.awaitsRead = false;
      if (connection.state === 'closed' || connection.client.running) continue;
      if (isInLargeArgument(connection)) {
        this.large.push(connection);
      } else {
        this.fds[count++] = connection.fd;
        this.batch.push(connection);
      }
    }
    if (count === 0) return;
    const buffer = (this.buffers[this.depth] ??= allocateBuffer(BATCH_SOCKETS * TURN_BYTES));
    if (count === 1) this.results[0] = this.readOne(this.fds[0], buffer);
    else this.backend.batches.readMany(this.fds, this.results, count, buffer, TURN_BYTES);
    this.stats.reads += count;
    this.filled = this.depth;
    this.next = this.offset = this.skimmed = 0;
  }

  /** With time to spare, most batches have one socket, and this call has no arrays to check. */
  private readOne(fd: number, buffer: DataView): number {
    try {
      return this.backend.sockets.read(fd, buffer, 0, TURN_BYTES);
    } catch {
      return FAILED;
    }
  }

  /** Looks ahead across sockets, since without pipelining each has only one request. */
  private skimFrom(first: Connection): void {
    const view = this.buffers[this.filled];
    let start = this.offset;
    this.skimmed = this.next;
    for (let i = 0, connection: Connection | undefined = first; connection;) {
      const end = start + Math.max(0, this.results[this.skimmed++]);
      // After a partial request, the bytes do not begin with a request.
      const whole = connection.input.length === 0;
      this.skimmedTo = whole ? this.lookahead.skim(connection.client.db, view, start, end) : end;
      if (!this.lookahead.hasRoom) break;
      start = end;
      connection = this.batch.peek(i++);
    }
    this.lookahead.fetch();
  }

  /** Reads on while one huge argument follows another, so that their replies leave together. */
  private serveLarge(connection: Connection): void {
    const until = connection.bytesIn + LARGE_TURN_BYTES;
    let more = isInLargeArgument(connection);
    while (more && !connection.client.running) {
      more = this.readLarge(connection);
      this.clock.tick();
      this.serveInput(connection);
      this.lookahead.forget();
      more &&= connection.bytesIn < until && isInHugeArgument(connection);
    }
  }

  /** Reads straight into the client's own buffer, and returns whether more may be waiting. */
  private readLarge(connection: Connection): boolean {
    const { input } = connection;
    try {
      const wanted = prepareLargeRead(connection);
      const bytes = this.backend.sockets.read(connection.fd, input.view, input.end, wanted);
      this.stats.reads++;
      if (bytes === 0) connection.close();
      if (bytes <= 0) return false;
      input.end += bytes;
      this.count(connection, bytes);
      connection.lastActive = this.clock.steady;
      return bytes === wanted;
    } catch (error) {
      this.log.verbose(`Reading from client: ${String(error)}`);
      connection.close();
      return false;
    }
  }

  private deliver(connection: Connection, start: number, bytes: number): void {
    if (bytes === WOULD_BLOCK) return;
    if (bytes <= 0) return connection.close();
    this.count(connection, bytes);
    if (connection.state !== 'open') return;
    try {
      connection.receive(this.buffers[this.filled], start, start + bytes, this.skimmedTo);
      if (bytes === TURN_BYTES && isInHugeArgument(connection)) this.large.push(connection);
    } catch (error) {
      this.abandon(connection, error);
    }
  }

  private count(connection: Connection, bytes: number): void {
    this.stats.bytesIn += bytes;
    connection.bytesIn += bytes;
    connection.reads++;
  }

  private serveInput(connection: Connection): void {
    if (connection.state !== 'open' || connection.client.running) return;
    try {
      connection.serveBuffered();
    } catch (error) {
      this.abandon(connection, error);
    }
  }

  private abandon(connection: Connection, error: unknown): void {
    this.log.fault(`a request from ${connection.address}`, error);
    connection.close();
  }
}
