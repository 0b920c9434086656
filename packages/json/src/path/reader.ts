import type { Slice } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from '../node.ts';
import { OPEN_ARRAY, OPEN_OBJECT } from '../text/characters.ts';
import type { Budget } from './budget.ts';
import type { Key } from './syntax.ts';

/** For making a node or a call, beside the bytes that are passed. */
export const VISIT_STEPS = 16;
/** For finding an item through a large container's index. */
const INDEX_STEPS = 128;

/** Moves about a document, and pays for each move by the text that it passes. */
export class Reader {
  constructor(private readonly budget: Budget) {}

  follow(from: JsonNode, keys: readonly Key[]): JsonNode | undefined {
    let node: JsonNode | undefined = from;
    for (let at = 0; at < keys.length && node !== undefined; at++) {
      const key = keys[at];
      node = typeof key === 'number' ? this.element(node, key) : this.member(node, key);
    }
    return node;
  }

  member(node: JsonNode, name: Slice): JsonNode | undefined {
    this.budget.spend(VISIT_STEPS);
    if (node.lead !== OPEN_OBJECT) return undefined;
    if (node.isLarge) this.budget.spend(INDEX_STEPS + name.length);
    return node.member(name, this.budget);
  }

  /** A negative index counts from the end. */
  element(node: JsonNode, index: number): JsonNode | undefined {
    this.budget.spend(VISIT_STEPS);
    if (node.lead !== OPEN_ARRAY) return undefined;
    const element = node.element(index < 0 ? index + this.size(node) : index);
    this.budget.spend(node.isLarge ? INDEX_STEPS : (element?.valueStart ?? node.end) - node.start);
    return element;
  }

  size(node: JsonNode): number {
    if (!node.isLarge) this.budget.spend(2 * (node.end - node.start));
    return node.size;
  }

  first(node: JsonNode): JsonNode | undefined {
    return this.passed(node.first());
  }

  next(node: JsonNode): JsonNode | undefined {
    return this.passed(node.next());
  }

  private passed(item: JsonNode | undefined): JsonNode | undefined {
    this.budget.spend(VISIT_STEPS + (item === undefined ? 0 : item.itemEnd - item.itemStart));
    return item;
  }
}
