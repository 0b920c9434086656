import type { Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Sets } from './sets.ts';

// Among the operands, `NO_REF` stands for an empty set. A result belongs to the caller, may be empty,
// and has the encoding and order that it would have in Redis.

export type SetOperation = (sets: Sets, operands: readonly Ref[]) => Ref;

/** A set in the making, which follows its handle as that changes. */
class Draft {
  constructor(
    private readonly sets: Sets,
    public handle: Ref,
  ) {}

  readonly add = (member: Slice): void => {
    this.handle = this.sets.add(this.handle, member);
  };

  readonly remove = (member: Slice): void => {
    this.handle = this.sets.remove(this.handle, member);
  };
}

function build(sets: Sets, encoding: 'intset' | 'listpack', fill: (draft: Draft) => void): Ref {
  const draft = new Draft(sets, sets.createEmpty(encoding));
  try {
    fill(draft);
  } catch (error) {
    sets.free(draft.handle);
    throw error;
  }
  return draft.handle;
}

function present(operands: readonly Ref[]): Ref[] {
  return operands.filter((operand) => operand !== NO_REF);
}

function smallestFirst(sets: Sets, operands: readonly Ref[]): Ref[] {
  return [...new Set(operands)].sort((a, b) => sets.sizeOf(a) - sets.sizeOf(b));
}

/** Visits the members that all the operands have, up to `limit` of them, and returns how many. */
export function forEachInCommon(
  sets: Sets,
  operands: readonly Ref[],
  visit: (member: Slice) => void,
  limit = Infinity,
): number {
  if (operands.includes(NO_REF)) return 0;
  const [smallest, ...others] = smallestFirst(sets, operands);
  let count = 0;
  sets.every(smallest, (member) => {
    for (const other of others) if (!sets.has(other, member)) return true;
    visit(member);
    return ++count < limit;
  });
  return count;
}

export function intersectionOf(sets: Sets, operands: readonly Ref[]): Ref {
  const sorted = operands.includes(NO_REF) || sets.isIntset(smallestFirst(sets, operands)[0]);
  return build(sets, sorted ? 'intset' : 'listpack', (draft) => {
    forEachInCommon(sets, operands, draft.add);
    draft.handle = sets.preferIntset(draft.handle);
  });
}

export function unionOf(sets: Sets, operands: readonly Ref[]): Ref {
  return build(sets, 'intset', (draft) => {
    for (const operand of new Set(present(operands))) sets.forEach(operand, draft.add);
  });
}

/** The members of the first operand that no other has. */
export function differenceOf(sets: Sets, operands: readonly Ref[]): Ref {
  const [first] = operands;
  const others = present(operands.slice(1));
  return build(sets, 'intset', (draft) => {
    if (first === NO_REF || others.includes(first)) return;
    // Either look each member up in the others, which on average ends halfway, or take all of
    // theirs out of a copy.
    const size = sets.sizeOf(first);
    const lookups = Math.floor((size * (others.length + 1)) / 2);
    if (lookups <= others.reduce((sum, other) => sum + sets.sizeOf(other), size)) {
      const largestFirst = smallestFirst(sets, others).reverse();
      sets.forEach(first, (member) => {
        if (!largestFirst.some((other) => sets.has(other, member))) draft.add(member);
      });
    } else {
      sets.forEach(first, draft.add);
      for (const other of others) sets.forEach(other, draft.remove);
    }
  });
}
