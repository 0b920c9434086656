import type { Ref, ScoreVisitor, SortedSets } from '@tiny-redis/keyspace/internal';
import type { Input } from './inputs.ts';

/** Folds one more weighted score into a total. */
export type Aggregate = (total: number, score: number) => number;

/** Fills an empty indexed set, whose handle never moves. */
export type Operation = (
  sets: SortedSets,
  result: Ref,
  inputs: readonly Input[],
  aggregate: Aggregate,
) => void;

/** Opposite infinities add up to 0, and so does an infinity times 0. */
function orZero(score: number): number {
  return Number.isNaN(score) ? 0 : score;
}

export const sum: Aggregate = (total, score) => orZero(total + score);

export const AGGREGATES: ReadonlyMap<string, Aggregate> = new Map([
  ['sum', sum],
  ['count', sum],
  ['min', (total, score) => (score < total ? score : total)],
  ['max', (total, score) => (score > total ? score : total)],
]);

/** A sum of floats depends on its order, and this is the order in which Redis adds. */
function smallestFirst(inputs: readonly Input[]): Input[] {
  return [...inputs].sort((a, b) => a.size - b.size);
}

export const unite: Operation = (sets, result, inputs, aggregate) => {
  for (const input of smallestFirst(inputs)) {
    input.forEach((member, score) => {
      const weighted = orZero(input.weigh(score));
      const total = sets.scoreOf(result, member);
      const next = Number.isNaN(total) ? weighted : aggregate(total, weighted);
      // To `set`, a change from -0 to 0 is none.
      if (next === total && !Object.is(next, total)) sets.remove(result, member);
      sets.set(result, member, next);
    });
  }
};

export function forEachShared(
  inputs: readonly Input[],
  aggregate: Aggregate,
  visit: ScoreVisitor,
): void {
  const [smallest, ...others] = smallestFirst(inputs);
  smallest.forEach((member, score) => {
    let total = orZero(smallest.weigh(score));
    for (const other of others) {
      const found = other.handle === smallest.handle ? score : other.scoreOf(member);
      if (Number.isNaN(found)) return true;
      total = aggregate(total, other.weigh(found));
    }
    return visit(member, total);
  });
}

export const intersect: Operation = (sets, result, inputs, aggregate) => {
  forEachShared(inputs, aggregate, (member, score) => void sets.set(result, member, score));
};

/** It looks each member up in the other inputs, or strikes theirs out: whichever is less work. */
export const subtract: Operation = (sets, result, [first, ...others]) => {
  if (first.size === 0 || others.some(({ handle }) => handle === first.handle)) return;
  const struck = others.reduce((count, { size }) => count + size, first.size);
  if (first.size * others.length <= struck * 2) {
    first.forEach((member, score) => {
      if (others.every((other) => Number.isNaN(other.scoreOf(member)))) {
        sets.set(result, member, score);
      }
    });
  } else {
    first.forEach((member, score) => void sets.set(result, member, score));
    for (const other of others) other.forEach((member) => void sets.remove(result, member));
  }
};
