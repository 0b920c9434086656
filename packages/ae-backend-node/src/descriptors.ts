import { NONE, READABLE, WRITABLE } from '@tiny-redis/ae-backend';
import { systemError } from './system-error.ts';

/** What a virtual descriptor stands for. It calls `onChange` whenever it may have become ready. */
export interface Endpoint {
  onChange: () => void;
  /** The directions that are ready now. */
  readiness(): number;
  /** True after an error, which is reported in both directions whichever is watched. */
  readonly broken: boolean;
  close(): void;
}

interface Entry {
  readonly fd: number;
  readonly endpoint: Endpoint;
  interest: number;
}

/** Numbers start above those of the standard streams, so that none is falsy or mistaken for one. */
const FIRST_FD = 3;

function readyMask({ endpoint, interest }: Entry): number {
  if (interest === NONE) return NONE;
  return endpoint.broken ? READABLE | WRITABLE : endpoint.readiness() & interest;
}

/** The table of virtual descriptors. It turns Node's events into level-triggered readiness. */
export class Descriptors {
  private readonly entries = new Map<number, Entry>();
  /** Every entry that is ready, and some that no longer are. Idle ones cost a poll nothing. */
  private readonly candidates = new Set<Entry>();
  private readonly freed: number[] = [];
  private closed = false;

  constructor(private readonly onReady: () => void) {}

  checkOpen(): void {
    if (this.closed) throw systemError('EBADF', 'the backend is closed');
  }

  /** Takes charge of an endpoint. Numbers are reused, so they stay as few as the sockets. */
  add(endpoint: Endpoint): number {
    if (this.closed) endpoint.close();
    this.checkOpen();
    const fd = this.freed.pop() ?? FIRST_FD + this.entries.size;
    const entry = { fd, endpoint, interest: NONE };
    this.entries.set(fd, entry);
    endpoint.onChange = () => this.review(entry);
    return fd;
  }

  get(fd: number): Endpoint {
    return this.entry(fd).endpoint;
  }

  close(fd: number): void {
    const entry = this.entry(fd);
    entry.interest = NONE;
    this.entries.delete(fd);
    this.candidates.delete(entry);
    this.freed.push(fd);
    entry.endpoint.close();
  }

  closeAll(): void {
    this.closed = true;
    for (const fd of this.entries.keys()) this.close(fd);
  }

  setInterest(fd: number, interest: number): void {
    if (interest === NONE && !this.entries.has(fd)) return;
    const entry = this.entry(fd);
    entry.interest = interest;
    this.review(entry);
  }

  anyReady(): boolean {
    for (const entry of this.candidates) {
      if (readyMask(entry) !== NONE) return true;
      this.candidates.delete(entry);
    }
    return false;
  }

  /** Fills `fired` with pairs of descriptor and mask, and returns how many. */
  collect(fired: Int32Array): number {
    this.checkOpen();
    let count = 0;
    for (const entry of this.candidates) {
      const mask = readyMask(entry);
      if (mask === NONE) {
        this.candidates.delete(entry);
      } else if (2 * count + 1 < fired.length) {
        fired[2 * count] = entry.fd;
        fired[2 * count++ + 1] = mask;
      } else {
        // Those that did not fit go first next time.
        for (let i = 0; i < count; i++) this.moveToBack(this.entry(fired[2 * i]));
        break;
      }
    }
    return count;
  }

  private moveToBack(entry: Entry): void {
    this.candidates.delete(entry);
    this.candidates.add(entry);
  }

  private review(entry: Entry): void {
    if (readyMask(entry) === NONE) return;
    this.candidates.add(entry);
    this.onReady();
  }

  private entry(fd: number): Entry {
    const entry = this.entries.get(fd);
    if (entry === undefined) throw systemError('EBADF', `${String(fd)} is not an open descriptor`);
    return entry;
  }
}
