/** What a path is parsed into. Names are as `quote` makes them, and other strings are plain UTF-8. */
import type { Slice } from '@tiny-redis/keyspace/internal';

/** A member's name or an element's index, which counts from the end if it is negative. */
export type Key = Slice | number;

export type Selector =
  | { readonly kind: 'names'; readonly names: readonly Slice[] }
  | { readonly kind: 'indexes'; readonly indexes: readonly number[] }
  | { readonly kind: 'slice'; readonly start: number; readonly end: number; readonly step: number }
  | { readonly kind: 'all' }
  | { readonly kind: 'filter'; readonly condition: Condition };

/** A descent selects a value and all that it holds, for the selector that always follows it. */
export type Step = Selector | { readonly kind: 'descent' };

/** A number is a BigInt only where it is an integer that a double cannot hold. */
export type Scalar = null | boolean | number | bigint | Slice;

export interface Query {
  readonly kind: 'relative' | 'absolute';
  readonly steps: readonly Step[];
  /** If each step is only one name or index, these take their place. */
  readonly keys: readonly Key[] | undefined;
}

export type Operand = Query | { readonly kind: 'literal'; readonly value: Scalar };

export const OPERATORS = ['==', '!=', '<=', '>=', '<', '>', '=~'] as const;
export type Operator = (typeof OPERATORS)[number];

export interface Comparison {
  readonly kind: 'comparison';
  readonly operator: Operator;
  readonly left: Operand;
  readonly right: Operand;
}

export type Condition =
  | Comparison
  | { readonly kind: 'exists'; readonly operand: Operand }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] };

export function keyOf(step: Step | undefined): Key | undefined {
  if (step?.kind === 'names' && step.names.length === 1) return step.names[0];
  return step?.kind === 'indexes' && step.indexes.length === 1 ? step.indexes[0] : undefined;
}

export function queryOf(kind: Query['kind'], steps: readonly Step[]): Query {
  const keys = steps.map(keyOf);
  return { kind, steps, keys: keys.every((key) => key !== undefined) ? keys : undefined };
}
