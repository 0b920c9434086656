import { bytesAt, emptySlice, type Database, type Slice } from '@tiny-redis/keyspace/internal';
import { CommandError } from '../../core/dispatch/errors.ts';
import { parseDouble } from '../../base/text/float.ts';
import { Column } from '../column.ts';
import type { Order } from '../rows.ts';
import type { Pattern } from './pattern.ts';

const SMALLEST_NORMAL = 2 ** -1022;
const SPACES: readonly number[] = [...Buffer.from(' \t\n\v\f\r')];

/** Allows what C's `strtod` does beyond a strict parser: leading spaces, nothing, an early NUL. */
function parseLoosely({ view, start, length }: Slice): number {
  const bytes = bytesAt(view, start, length);
  const end = bytes.includes(0) ? bytes.indexOf(0) : length;
  if (end === 0) return 0;
  let first = 0;
  while (first < end && SPACES.includes(bytes[first])) first++;
  return parseDouble({ view, start: start + first, length: end - first });
}

/** Redis 7 and 8 take different weights for numbers, which must not set a primary and a replica apart. */
export interface Weighing {
  /** Whether to take the subnormal numbers that only Redis 8 does. */
  readonly takesTiny: boolean;
  /** Set once a weight has been taken that only Redis 7 does. */
  wasLoose: boolean;
}

function parseScore(text: Slice, weighing: Weighing): number {
  const strict = parseDouble(text);
  const score = Number.isNaN(strict) ? parseLoosely(text) : strict;
  weighing.wasLoose ||= Number.isNaN(strict);
  return weighing.takesTiny || score === 0 || Math.abs(score) >= SMALLEST_NORMAL ? score : NaN;
}

/** By number. A missing weight is 0, and equal ones leave the order to the elements' bytes. */
export function numericOrder(
  db: Database,
  elements: Column,
  by: Pattern | undefined,
  weighing: Weighing,
): Order {
  const scores = new Float64Array(elements.count);
  for (let row = 0; row < elements.count; row++) {
    const weight = by === undefined ? elements.at(row) : by.lookUp(db, elements.at(row));
    if (weight !== undefined) scores[row] = parseScore(weight, weighing);
  }
  // As in Redis, a bad weight does not keep the later ones from being looked up.
  if (scores.includes(NaN)) {
    throw new CommandError("ERR One or more scores can't be converted into double");
  }
  return (a, b) =>
    scores[a] === scores[b] ? elements.compare(a, b) : scores[a] < scores[b] ? -1 : 1;
}

/** By bytes, as in the C locale. A missing weight comes first. */
export function alphaOrder(db: Database, elements: Column, by: Pattern | undefined): Order {
  if (by === undefined) return (a, b) => elements.compare(a, b);
  const weights = new Column(elements.count);
  const present = new Uint8Array(elements.count);
  for (let row = 0; row < elements.count; row++) {
    const weight = by.lookUp(db, elements.at(row));
    weights.add(weight ?? emptySlice());
    if (weight !== undefined) present[row] = 1;
  }
  return (a, b) => present[a] - present[b] || weights.compare(a, b);
}
