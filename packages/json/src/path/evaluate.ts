/**
 * Walks a document depth first. Each step, and each filter's `@`, lies a level deeper than the last, and
 * what filters ask of `$` is found beforehand. So the document's depth bounds the stack's.
 */
import type { JsonNode } from '../node.ts';
import { OPEN_ARRAY, opens } from '../text/characters.ts';
import type { Budget } from './budget.ts';
import { Comparer } from './compare.ts';
import type { Path } from './path.ts';
import { VISIT_STEPS, type Reader } from './reader.ts';
import type { Comparison, Condition, Operand, Query, Step } from './syntax.ts';

/** Returns true to stop. */
export type Visitor = (match: JsonNode) => boolean | void;

const stop: Visitor = () => true;
const NO_NODES: readonly JsonNode[] = [];

export class Evaluator {
  private readonly comparer: Comparer;
  private absolutes: ReadonlyMap<Query, readonly JsonNode[]> | undefined = undefined;

  constructor(
    private readonly reader: Reader,
    private readonly budget: Budget,
  ) {
    this.comparer = new Comparer(reader, budget);
  }

  visit(root: JsonNode, { query, absolutes }: Path, visitor: Visitor): void {
    const outer = this.absolutes;
    const found = (this.absolutes = new Map<Query, readonly JsonNode[]>());
    const { held } = this.budget;
    try {
      for (const absolute of absolutes) found.set(absolute, this.gather(root, absolute));
      const heldByAbsolutes = this.budget.held - held;
      this.run(root, query, visitor);
      this.budget.held -= heldByAbsolutes;
    } finally {
      this.absolutes = outer;
    }
  }

  /** A visitor that adds to a list, and counts the nodes that each match alone keeps alive. */
  collector(matches: JsonNode[]): Visitor {
    let latest: JsonNode | undefined;
    return (match) => {
      let kept = latest;
      for (let node: JsonNode | undefined = match; node !== undefined; node = node.parent) {
        while (kept !== undefined && kept.depth > node.depth) kept = kept.parent;
        if (kept === node) break;
        this.budget.hold();
      }
      matches.push((latest = match));
    };
  }

  private gather(from: JsonNode, query: Query): readonly JsonNode[] {
    if (query.keys !== undefined) {
      const match = this.reader.follow(from, query.keys);
      return match === undefined ? NO_NODES : [match];
    }
    const matches: JsonNode[] = [];
    this.walk(from, query.steps, 0, this.collector(matches));
    return matches;
  }

  private run(from: JsonNode, { keys, steps }: Query, visitor: Visitor): boolean {
    if (keys === undefined) return this.walk(from, steps, 0, visitor);
    const match = this.reader.follow(from, keys);
    return match !== undefined && visitor(match) === true;
  }

  /** Returns whether the visitor has stopped it. */
  private walk(node: JsonNode, steps: readonly Step[], at: number, visitor: Visitor): boolean {
    if (at === steps.length) return visitor(node) === true;
    if (!opens(node.lead)) return false;
    const { reader } = this;
    const step = steps[at];
    switch (step.kind) {
      case 'names':
        for (const name of step.names) {
          const member = reader.member(node, name);
          if (member !== undefined && this.walk(member, steps, at + 1, visitor)) return true;
        }
        return false;
      case 'indexes':
        for (const index of step.indexes) {
          const element = reader.element(node, index);
          if (element !== undefined && this.walk(element, steps, at + 1, visitor)) return true;
        }
        return false;
      case 'slice':
        return node.lead === OPEN_ARRAY && this.walkSlice(node, steps, at, visitor);
      case 'descent':
        if (this.walk(node, steps, at + 1, visitor)) return true;
    }
    const then = step.kind === 'descent' ? at : at + 1;
    for (let child = reader.first(node); child !== undefined; child = reader.next(child)) {
      if (step.kind === 'filter' && !this.passes(child, step.condition)) continue;
      if (this.walk(child, steps, then, visitor)) return true;
    }
    return false;
  }

  private walkSlice(
    array: JsonNode,
    steps: readonly Step[],
    at: number,
    visitor: Visitor,
  ): boolean {
    const { reader } = this;
    const { start, end, step } = steps[at] as Step & { kind: 'slice' };
    const size = start < 0 || end < 0 ? reader.size(array) : 0;
    const stopAt = end < 0 ? end + size : end;
    let element = reader.element(array, start < 0 ? Math.max(start + size, 0) : start);
    while (element !== undefined && element.index < stopAt) {
      if (this.walk(element, steps, at + 1, visitor)) return true;
      const wanted: number = element.index + step;
      if (array.isLarge && step > 8) element = reader.element(array, wanted);
      while (element !== undefined && element.index < wanted) element = reader.next(element);
    }
    return false;
  }

  private passes(current: JsonNode, condition: Condition): boolean {
    this.budget.spend(VISIT_STEPS);
    if (condition.kind === 'comparison') {
      const { held } = this.budget;
      const holds = this.compare(current, condition);
      this.budget.held = held;
      return holds;
    }
    if (condition.kind === 'exists') {
      const { operand } = condition;
      if (operand.kind === 'relative') return this.run(current, operand, stop);
      return this.nodesOf(current, operand)?.length !== 0;
    }
    const decisive = condition.kind === 'or';
    for (const part of condition.parts)
      if (this.passes(current, part) === decisive) return decisive;
    return !decisive;
  }

  /** Any pair of the two sides' values will do. A side that has none differs from everything. */
  private compare(current: JsonNode, { left, operator, right }: Comparison): boolean {
    const { comparer } = this;
    const lefts = this.nodesOf(current, left);
    const rights = this.nodesOf(current, right);
    if (lefts?.length === 0 || rights?.length === 0) return operator === '!=';
    for (let i = 0; i < (lefts?.length ?? 1); i++) {
      const a = left.kind === 'literal' ? left.value : comparer.valueAt(lefts![i]);
      for (let j = 0; j < (rights?.length ?? 1); j++) {
        const b = right.kind === 'literal' ? right.value : comparer.valueAt(rights![j]);
        if (comparer.holds(a, operator, b)) return true;
      }
    }
    return false;
  }

  /** Gives nothing for a literal. */
  private nodesOf(current: JsonNode, operand: Operand): readonly JsonNode[] | undefined {
    if (operand.kind === 'literal') return undefined;
    return operand.kind === 'relative'
      ? this.gather(current, operand)
      : this.absolutes?.get(operand);
  }
}
