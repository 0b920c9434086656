import {
  ALL_EVENTS,
  createEventLoop,
  DONT_WAIT,
  NO_MORE,
  READABLE,
  WOULD_BLOCK,
  WRITABLE,
  type BackendName,
} from '@tiny-redis/ae-core';
import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { Line } from '../../core/dial.ts';

const CONNECT_FAILED = 'IOERR error or timeout connecting to the client';
const WRITE_FAILED = 'IOERR error or timeout writing to target instance';
const READ_FAILED = 'IOERR error or timeout reading to target instance';
/** How late a timeout may be noticed on a line whose loop cannot block. */
const TIMER_STEP_MS = 5;
const READ_BYTES = 16 * 1024;
const LONGEST_REPLY = 64 * 1024;

export interface Address {
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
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

/** Throws if the attempt to connect fails at once. */
export function openPlainLine(address: Address, backend: BackendName): Line {
  const loop = createEventLoop({ backend });
  try {
    return { loop, fd: loop.sockets.connect(address) };
  } catch (error) {
    loop.close();
    throw error;
  }
}

/**
 * A connection to another server. It has a loop of its own, so that waiting on it runs none of this
 * server's handlers. After a failure it can only be closed.
 */
export class Target {
  private connected = false;

  constructor(private readonly line: Line) {}

  /** Keeps the thread until the batch is answered or has failed. */
  exchangeNow(batch: Batch): Outcome {
    const { loop, wait } = this.line;
    let outcome: Outcome | undefined;
    this.begin(batch, (result) => (outcome = result));
    while (outcome === undefined) {
      if (wait === undefined) loop.processEvents(ALL_EVENTS);
      else if (loop.processEvents(ALL_EVENTS | DONT_WAIT) === 0) wait(TIMER_STEP_MS);
    }
    return outcome;
  }

  /** Leaves the thread to Node's loop meanwhile. It never settles if the target is closed first. */
  exchange(batch: Batch): Promise<Outcome> {
    return new Promise((resolve) => {
      this.begin(batch, (outcome) => {
        this.line.loop.stop();
        resolve(outcome);
      });
      this.line.loop.attach();
    });
  }

  close(): void {
    this.line.loop.close();
  }

  private begin({ requests, timeoutMs }: Batch, done: (outcome: Outcome) => void): void {
    const { loop, fd } = this.line;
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
