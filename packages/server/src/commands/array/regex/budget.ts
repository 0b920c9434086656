import { CommandError } from '../../../core/dispatch/errors.ts';

const STEPS_AT_START = 2 ** 24;
const STEPS_PER_BYTE = 256;
const MOST_PARTS = 2 ** 20;

/** What the patterns of one request may cost: a fixed sum, and more for each byte that they search. */
export class Budget {
  /** The parts that its regular expressions may still have, with their repeats written out. */
  parts = MOST_PARTS;

  private steps = STEPS_AT_START;

  earn(bytes: number): void {
    this.steps += (bytes + 1) * STEPS_PER_BYTE;
  }

  spend(steps: number): void {
    this.steps -= steps;
    if (this.steps < 0) throw new CommandError('ERR pattern is too complex for these elements');
  }
}
