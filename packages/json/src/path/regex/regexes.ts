import { Automaton, type RegexBudget, type Slice } from '@tiny-redis/keyspace/internal';
import { decodeUtf8 } from '../../text/strings.ts';
import type { Budget } from '../budget.ts';
import { PathError } from '../errors.ts';
import { LONGEST_REGEX, MOST_REGEX_PARTS } from '../limits.ts';
import { unicodeDialect } from './assertions.ts';
import { Classes } from './classes.ts';
import { parseRegex } from './parse.ts';

/** In the steps of a path: a state's, a part's, a byte's of a pattern, and a test's own. */
const STATE_STEPS = 4;
const PART_STEPS = 64;
const PARSE_STEPS = 512;
const TEST_STEPS = 64;

/** The cache is emptied when it has this many parts and bytes of patterns. */
const KEPT_WEIGHT = 2 ** 15;
const ENTRY_WEIGHT = 128;

/** Compiles patterns, keeps the latest, and matches within a budget. */
export class Regexes implements RegexBudget {
  /** Null stands for a malformed pattern. */
  private readonly compiled = new Map<string, Automaton | null>();
  private classes = new Classes(this);
  private weight = 0;
  private parts = 0;

  constructor(private readonly budget: Budget) {}

  /** As in Redis, a malformed pattern matches nothing. */
  test(pattern: Slice, text: Slice): boolean {
    if (pattern.length > LONGEST_REGEX && this.budget.limited) {
      throw new PathError(`ERR regular expression is longer than ${LONGEST_REGEX} bytes`);
    }
    this.budget.spend(TEST_STEPS + 2 * pattern.length + text.length);
    const source = decodeUtf8(pattern);
    let automaton = this.compiled.get(source);
    if (automaton === undefined) automaton = this.compile(source);
    return automaton?.test(text) === true;
  }

  addPart(): void {
    if (++this.parts > MOST_REGEX_PARTS && this.budget.limited) {
      throw new PathError('ERR regular expression is too large with its repetitions written out');
    }
    this.budget.spend(PART_STEPS);
  }

  spend(steps: number): void {
    this.budget.spend(steps * STATE_STEPS);
  }

  private compile(source: string): Automaton | null {
    this.budget.spend((source.length + 8) * PARSE_STEPS);
    if (this.weight > KEPT_WEIGHT) {
      this.compiled.clear();
      this.classes = new Classes(this);
      this.weight = 0;
    }
    // Counted first, since the classes keep their tables also if this fails.
    this.weight += ENTRY_WEIGHT + source.length;
    this.parts = 0;
    const { classes } = this;
    const root = parseRegex(source, classes);
    const automaton =
      root === undefined ? null : new Automaton(root, unicodeDialect(classes), this);
    this.weight += this.parts;
    this.compiled.set(source, automaton);
    return automaton;
  }
}
