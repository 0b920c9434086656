import { type Backend, NONE, READABLE, WRITABLE } from '@tiny-redis/ae-backend';
import { BARRIER, type FileHandler } from './api.ts';
import { monotonicNow } from './clock.ts';
import type { Probe } from './probe.ts';

const BOTH = READABLE | WRITABLE;
/** Poll numbers wrap here to stay small integers. A repeat delays an event by one iteration. */
const POLL_NUMBERS = 2 ** 30 - 1;

interface FileEvent {
  mask: number;
  onReadable: FileHandler | undefined;
  onWritable: FileHandler | undefined;
  /** The directions added since poll number `addedAfter`, of which that poll knew nothing. */
  added: number;
  addedAfter: number;
}

function outOfRange(message: string): RangeError {
  return Object.assign(new RangeError(message), { code: 'ERANGE' });
}

/** A loop's watched descriptors, and the batch of them that the latest poll found ready. */
export class FileEvents {
  setSize = 0;
  /** How many descriptors the latest poll reported. */
  batchSize = 0;
  probe: Probe | undefined = undefined;
  // Descriptor numbers are shared by the whole process, so an array indexed by them would make
  // each of many small loops as large as all of them together.
  private readonly events = new Map<number, FileEvent>();
  private batch = new Int32Array(16);
  private cursor = 0;
  private pollNumber = 0;

  constructor(
    private readonly backend: Backend,
    private readonly fail: (error: unknown) => void,
  ) {}

  get watching(): boolean {
    return this.events.size > 0;
  }

  resize(setSize: number): void {
    if (!Number.isInteger(setSize) || setSize < 1) {
      throw outOfRange(`The set size must be a positive integer, not ${String(setSize)}`);
    }
    for (const fd of this.events.keys()) {
      if (fd >= setSize) throw outOfRange(`Descriptor ${fd} is beyond a set size of ${setSize}`);
    }
    this.setSize = Math.min(setSize, this.backend.maxSetSize);
  }

  maskOf(fd: number): number {
    return this.events.get(fd)?.mask ?? NONE;
  }

  create(fd: number, mask: number, handler: FileHandler): void {
    if (!Number.isInteger(fd) || fd < 0) throw outOfRange(`${String(fd)} is not a descriptor`);
    if (fd >= this.setSize) {
      throw outOfRange(`Descriptor ${fd} is beyond the loop's set size of ${this.setSize}`);
    }
    if ((mask & BOTH) === NONE || (mask & (BOTH | BARRIER)) !== mask) {
      throw new RangeError(`A mask is READABLE, WRITABLE or both, not ${String(mask)}`);
    }
    if (typeof handler !== 'function') throw new TypeError('A file handler must be a function');

    let event = this.events.get(fd);
    const previous = (event?.mask ?? NONE) & BOTH;
    const added = mask & BOTH & ~previous;
    // The backend goes first, so that nothing has changed if it refuses.
    if (added !== NONE) this.backend.setInterest(fd, previous, previous | added);
    if (event === undefined) {
      event = { mask, onReadable: undefined, onWritable: undefined, added, addedAfter: -1 };
      this.events.set(fd, event);
    }
    event.mask |= mask;
    event.added = event.addedAfter === this.pollNumber ? event.added | added : added;
    event.addedAfter = this.pollNumber;
    if (mask & READABLE) event.onReadable = handler;
    if (mask & WRITABLE) event.onWritable = handler;
  }

  delete(fd: number, mask: number): void {
    const event = this.events.get(fd);
    if (event === undefined) return;
    const previous = event.mask & BOTH;
    event.mask &= ~(mask & WRITABLE ? mask | BARRIER : mask);
    const next = event.mask & BOTH;
    if (mask & READABLE) event.onReadable = undefined;
    if (mask & WRITABLE) event.onWritable = undefined;
    if (next === NONE) this.events.delete(fd);
    if (next !== previous) this.backend.setInterest(fd, previous, next);
  }

  /** Forgets every event without telling the backend, which is about to close. */
  clear(): void {
    this.events.clear();
    this.batchSize = 0;
  }

  /**
   * Starts a new batch. Called from inside a handler, it replaces the batch under way, which loses
   * nothing: whatever is still ready is reported again.
   */
  poll(timeoutMs: number): void {
    if (this.batch.length < 2 * this.events.size) this.batch = new Int32Array(4 * this.events.size);
    this.pollNumber = (this.pollNumber + 1) & POLL_NUMBERS;
    this.cursor = this.batchSize = 0;
    this.batchSize = this.backend.poll(this.batch, timeoutMs);
  }

  /** Fires the batch's handlers, and returns for how many descriptors. */
  fire(): number {
    let fired = 0;
    while (this.cursor < this.batchSize) {
      const at = 2 * this.cursor++;
      if (this.fireOne(this.batch[at], this.batch[at + 1])) fired++;
    }
    return fired;
  }

  private fireOne(fd: number, reported: number): boolean {
    const { pollNumber } = this;
    const event = this.events.get(fd);
    const ready = this.stillWanted(event, reported);
    if (event === undefined || ready === NONE) return false;

    // Reading first lets a reply leave in the iteration that read its request. A barrier prevents
    // just that, for replies that must wait for the before-sleep hook.
    const leading = event.mask & BARRIER ? WRITABLE : READABLE;
    const first = ready === BOTH ? leading : ready;
    const handler = (first === READABLE ? event.onReadable : event.onWritable)!;
    this.call(handler, fd, ready);
    if (ready !== BOTH || pollNumber !== this.pollNumber) return true;

    // The first handler may have deleted the event or closed the descriptor, so look again.
    const remaining = this.stillWanted(this.events.get(fd), ready);
    if ((remaining & ~first) === NONE) return true;
    const second = (first === READABLE ? event.onWritable : event.onReadable)!;
    if (second !== handler) this.call(second, fd, remaining);
    return true;
  }

  /** A direction added after the poll may belong to a new socket that reuses the number. */
  private stillWanted(event: FileEvent | undefined, reported: number): number {
    if (event === undefined) return NONE;
    const unpolled = event.addedAfter === this.pollNumber ? event.added : NONE;
    return reported & event.mask & ~unpolled;
  }

  private call(handler: FileHandler, fd: number, mask: number): void {
    try {
      if (this.probe === undefined) handler(fd, mask);
      else this.callTraced(this.probe, handler, fd, mask);
    } catch (error) {
      this.fail(error);
    }
  }

  private callTraced(probe: Probe, handler: FileHandler, fd: number, mask: number): void {
    const start = monotonicNow();
    try {
      handler(fd, mask);
    } finally {
      probe.report({ kind: 'file', start, end: monotonicNow(), fd, mask });
    }
  }
}
