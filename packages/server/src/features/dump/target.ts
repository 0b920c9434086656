import {
  ALL_EVENTS,
  createEventLoop,
  NO_MORE,
  READABLE,
  WOULD_BLOCK,
  WRITABLE,
  type BackendName,
  type EventLoop,
} from '@tiny-redis/ae-core';
import { monotonicNow } from '@tiny-redis/ae-core/internal';

const CONNECT_FAILED = 'IOERR error or timeout connecting to the client';
const WRITE_FAILED = 'IOERR error or timeout writing to target instance';
const READ_FAILED = 'IOERR error or timeout reading to target instance';
const READ_BYTES = 16 * 1024;
const LONGEST_REPLY = 64 * 1024;

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Requests that are each answered with one line. */
export interface Batch {
  readonly requests: readonly Uint8Array[];
  /** The longest that the target may neither take nor give a byte. */
  readonly timeoutMs: number;
}

export interface Outcome {
  /** The lines that came, in order, as byte strings. */
  readonly replies: string[];
  /** The error reply that says why the rest did not. */
  failure?: string;
  timedOut: boolean;
}

export function unreachable(): Outcome {
  return { replies: [], failure: CONNECT_FAILED, timedOut: false };
}

/**
 * A connection to another server. It has a loop of its own, so that waiting on it runs none of this
 * server's handlers. After a failure it can only be closed.
 */
export class Target {
  private readonly loop: EventLoop;
  private readonly fd: number;
  private connected = false;

  /** Throws if the attempt to connect fails at once. */
  constructor(address: Address, backend: BackendName) {
    this.loop = createEventLoop({ backend });
    try {
      this.fd = this.loop.sockets.connect(address);
    } catch (error) {
      this.loop.close();
      throw error;
    }
  }

  /** Keeps the thread until the batch is answered or has failed. */
  exchangeNow(batch: Batch): Outcome {
    let outcome: Outcome | undefined;
    this.begin(batch, (result) => (outcome = result));
    while (outcome === undefined) this.loop.processEvents(ALL_EVENTS);
    return outcome;
  }

  /** Leaves the thread to Node's loop meanwhile. It never settles if the target is closed first. */
  exchange(batch: Batch): Promise<Outcome> {
    return new Promise((resolve) => {
      this.begin(batch, (outcome) => {
        this.loop.stop();
        resolve(outcome);
      });
      this.loop.attach();
    });
  }

  close(): void {
    this.loop.close();
  }

  private begin({ requests, timeoutMs }: Batch, done: (outcome: Outcome) => void): void {
    const { loop, fd } = this;
    const { sockets } = loop;
    const replies: string[] = [];
    const input = Buffer.allocUnsafe(READ_BYTES);
    let partial = '';
    let sent = 0;
    let offset = 0;
    let heard = monotonicNow();

    const end = (failure?: string, timedOut = false): void => {
      loop.deleteFileEvent(fd, READABLE | WRITABLE);
      loop.deleteTimeEvent(timer);
      done({ replies, failure, timedOut });
    };
    const stage = (): string => (sent < requests.length ? WRITE_FAILED : READ_FAILED);
    const guarded = (step: () => void) => (): void => {
      heard = monotonicNow();
      try {
        step();
      } catch {
        end(stage());
      }
    };
    const write = (): void => {
      if (!this.connected) sockets.finishConnect(fd);
      this.connected = true;
      // Replies are taken while requests still leave, or both sides could wait on full buffers.
      loop.createFileEvent(fd, READABLE, guarded(read));
      for (; sent < requests.length; sent++, offset = 0) {
        const count = sockets.write(fd, requests[sent], offset, requests[sent].length - offset);
        if (count === WOULD_BLOCK || (offset += count) < requests[sent].length) return;
      }
      loop.deleteFileEvent(fd, WRITABLE);
    };
    const read = (): void => {
      const count = sockets.read(fd, input);
      if (count === WOULD_BLOCK) return;
      const lines = (partial + input.toString('latin1', 0, count)).split('\r\n');
      partial = lines.pop() ?? '';
      replies.push(...lines);
      if (replies.length > sent) {
        // An answer to what has not been sent in full acknowledges nothing.
        replies.length = sent;
        end(stage());
      } else if (replies.length === requests.length) end();
      else if (count === 0 || partial.length > LONGEST_REPLY) end(stage());
    };

    loop.createFileEvent(fd, WRITABLE, guarded(write));
    const timer = loop.createTimeEvent(timeoutMs, () => {
      const left = heard + timeoutMs - monotonicNow();
      if (left > 0) return Math.ceil(left);
      end(this.connected ? stage() : CONNECT_FAILED, true);
      return NO_MORE;
    });
  }
}
