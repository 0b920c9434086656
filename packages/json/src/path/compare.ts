import { compareSlices, type Slice } from '@tiny-redis/keyspace/internal';
import { JsonNode } from '../node.ts';
import { LETTER_F, LETTER_N, LETTER_T, OPEN_ARRAY, opens, QUOTE } from '../text/characters.ts';
import type { Budget } from './budget.ts';
import { VISIT_STEPS, type Reader } from './reader.ts';
import { Regexes } from './regex/regexes.ts';
import type { Operator, Scalar } from './syntax.ts';

/** A node stands for an array or an object. */
export type Value = Scalar | JsonNode;

/** Reading a number takes longer than passing its digits. */
const DIGIT_STEPS = 8;

function isNumber(value: Value): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

function isString(value: Value): value is Slice {
  return typeof value === 'object' && value !== null && !(value instanceof JsonNode);
}

/** The operators of filters. */
export class Comparer {
  private regexes: Regexes | undefined = undefined;

  constructor(
    private readonly reader: Reader,
    private readonly budget: Budget,
  ) {}

  valueAt(node: JsonNode): Value {
    const { lead } = node;
    if (opens(lead)) return node;
    if (lead === LETTER_N) return null;
    if (lead === LETTER_T || lead === LETTER_F) return node.boolean();
    this.budget.spend(VISIT_STEPS + (node.end - node.start) * (lead === QUOTE ? 2 : DIGIT_STEPS));
    return lead === QUOTE ? node.bytes() : node.number().value;
  }

  holds(left: Value, operator: Operator, right: Value): boolean {
    this.budget.spend(VISIT_STEPS);
    switch (operator) {
      case '==':
        return this.equal(left, right);
      case '!=':
        return !this.equal(left, right);
      case '<':
        return this.order(left, right) < 0;
      case '<=':
        return this.order(left, right) <= 0;
      case '>':
        return this.order(left, right) > 0;
      case '>=':
        return this.order(left, right) >= 0;
      case '=~':
        if (!isString(left) || !isString(right)) return false;
        return (this.regexes ??= new Regexes(this.budget)).test(right, left);
    }
  }

  /** Negative, zero or positive, or NaN for two values that have no order. */
  private order(a: Value, b: Value): number {
    if (isNumber(a) && isNumber(b)) return a < b ? -1 : a > b ? 1 : 0;
    if (!isString(a) || !isString(b)) return a === b && !(a instanceof JsonNode) ? 0 : NaN;
    this.budget.spend(Math.min(a.length, b.length));
    return compareSlices(a, b);
  }

  /** As `JsonNode.equals`, but within the budget. */
  private equal(a: Value, b: Value): boolean {
    if (!(a instanceof JsonNode && b instanceof JsonNode)) return this.order(a, b) === 0;
    const { reader } = this;
    if (a.lead !== b.lead || reader.size(a) !== reader.size(b)) return false;
    let other: JsonNode | undefined;
    for (let item = reader.first(a); item !== undefined; item = reader.next(item)) {
      if (a.lead !== OPEN_ARRAY) other = reader.member(b, item.quotedName());
      else other = other === undefined ? reader.first(b) : reader.next(other);
      if (other === undefined || !this.equal(this.valueAt(item), this.valueAt(other))) return false;
    }
    return true;
  }
}
