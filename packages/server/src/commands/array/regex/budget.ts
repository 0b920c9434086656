import type { RegexBudget } from '@tiny-redis/keyspace/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { invalid } from './parse.ts';

const STEPS_AT_START = 2 ** 24;
const STEPS_PER_BYTE = 256;
const MOST_PARTS = 2 ** 20;

/** What the patterns of one request may cost: a fixed sum, and more for each byte that they search. */
export class Budget implements RegexBudget {
  /** The parts that its regular expressions may still have, with their repeats written out. */
  private parts = MOST_PARTS;

  private steps = STEPS_AT_START;

  addPart(): void {
    if (--this.parts < 0) throw invalid('Too large with its repetitions written out');
  }

  earn(bytes: number): void {
    this.steps += (bytes + 1) * STEPS_PER_BYTE;
  }

  spend(steps: number): void {
    this.steps -= steps;
    if (this.steps < 0) throw new CommandError('ERR pattern is too complex for these elements');
  }
}
