import { PathError } from './errors.ts';
import { MOST_HELD, STEPS_AT_START, STEPS_PER_BYTE } from './limits.ts';

/** Is told how much more of V8's heap a command is about to hold, and throws if that is too much. */
export type HeapCheck = (bytes: number) => void;

const NODE_BYTES = 192;
const NODES_PER_CHECK = 8192;

/** What the paths of one command may cost: a fixed sum, and more for each byte of its documents. */
export class Budget {
  /** Commands that were accepted once are replayed without limits. */
  limited = true;
  /** How many nodes are kept alive. Whoever drops those that it added sets this back. */
  held = 0;
  private steps = STEPS_AT_START;
  private nextCheck = NODES_PER_CHECK;

  constructor(private readonly checkHeap: HeapCheck | undefined) {}

  renew(limited: boolean): void {
    this.limited = limited;
    this.held = 0;
    this.steps = STEPS_AT_START;
    this.nextCheck = NODES_PER_CHECK;
  }

  earn(bytes: number): void {
    this.steps += bytes * STEPS_PER_BYTE;
  }

  spend(steps: number): void {
    this.steps -= steps;
    if (this.steps < 0 && this.limited) {
      throw new PathError('ERR path is too complex for this document');
    }
  }

  hold(): void {
    if (++this.held <= this.nextCheck || !this.limited) return;
    if (this.held > MOST_HELD)
      throw new PathError(`ERR path matches more than ${MOST_HELD} values`);
    this.nextCheck += NODES_PER_CHECK;
    this.claim(NODES_PER_CHECK * NODE_BYTES);
  }

  claim(heapBytes: number): void {
    if (this.limited) this.checkHeap?.(heapBytes);
  }
}
