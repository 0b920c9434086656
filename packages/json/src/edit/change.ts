import type { Slice } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from '../node.ts';

/** Elements that go before the one at an index, or at the end. */
export interface Insertion {
  readonly index: number;
  readonly values: readonly Slice[];
}

export interface Cut {
  readonly from: number;
  readonly to: number;
}

export interface NewMember {
  readonly name: Slice;
  readonly value: Slice;
}

/** What an edit does to one place. Changes form a tree like the document's, down from its root. */
export class Change {
  removed = false;
  replacement: Slice | undefined = undefined;
  children: Change[] | undefined = undefined;
  insertions: Insertion[] | undefined = undefined;
  cuts: Cut[] | undefined = undefined;
  /** By the hash of the name, or by the next number that is free. */
  members: Map<number, NewMember> | undefined = undefined;

  constructor(readonly node: JsonNode) {}

  /** Whether it only changes things inside a container's box, so that the hole stays as it is. */
  get staysInBox(): boolean {
    return this.node.isLarge && !this.removed && this.replacement === undefined;
  }
}

/** Where the items of an array or object go as they are written again. */
export interface ItemSink {
  keep(item: JsonNode): void;
  drop(item: JsonNode): void;
  rewrite(change: Change): void;
  add(name: Slice | undefined, value: Slice): void;
}

const NONE: never[] = [];

/** Deals out the changes to a container's items, which must be passed in their order. */
export class ItemChanges {
  readonly children: Change[];
  readonly insertions: Insertion[];
  readonly cuts: Cut[];

  private child = 0;
  private insertion = 0;
  private cut = 0;

  constructor({ children = NONE, insertions = NONE, cuts = NONE }: Change) {
    if (children.length > 1) children.sort((a, b) => order(a.node, b.node));
    if (insertions.length > 1) insertions.sort((a, b) => a.index - b.index);
    if (cuts.length > 1) cuts.sort((a, b) => a.from - b.from);
    this.children = children;
    this.insertions = insertions;
    this.cuts = cuts;
  }

  pass(item: JsonNode, sink: ItemSink): void {
    const { children } = this;
    this.insertUpTo(item.index, sink);
    while (this.child < children.length && order(children[this.child].node, item) < 0) this.child++;
    const next = children.at(this.child);
    const change = next !== undefined && order(next.node, item) === 0 ? next : undefined;
    if (this.isCut(item.index) || change?.removed === true) sink.drop(item);
    else if (change === undefined) sink.keep(item);
    else sink.rewrite(change);
  }

  insertUpTo(index: number, sink: ItemSink): void {
    const { insertions } = this;
    while (this.insertion < insertions.length && insertions[this.insertion].index <= index) {
      for (const value of insertions[this.insertion++].values) sink.add(undefined, value);
    }
  }

  /** It must be asked about rising indexes. */
  isCut(index: number): boolean {
    const { cuts } = this;
    while (this.cut < cuts.length && cuts[this.cut].to <= index) this.cut++;
    return this.cut < cuts.length && cuts[this.cut].from <= index;
  }
}

function order(a: JsonNode, b: JsonNode): number {
  return a.row - b.row || a.valueStart - b.valueStart;
}
