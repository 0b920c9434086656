import { NO_REF, RefList, type Ref } from '@tiny-redis/keyspace/internal';
import type { JsonNode } from '../node.ts';
import type { Builder } from '../store/builder.ts';
import { eachBlock } from '../store/walk.ts';

/**
 * An edit has two phases. The first makes every new block and touches no old one, so it may fail.
 * The second links them in, which cannot. This is what the first leaves for the second.
 */
export class Plan {
  /** By how much the document's text grows. */
  growth = 0;
  readonly links: (() => void)[] = [];

  private readonly garbage = new RefList();

  constructor(readonly builder: Builder) {}

  discard(block: Ref): void {
    if (block !== NO_REF) this.garbage.push(block);
  }

  discardValue(node: JsonNode): void {
    if (node.box === NO_REF) this.growth -= node.end - node.start;
    else this.growth -= eachBlock(this.builder.heap, node.box, (block) => this.discard(block));
  }

  carryOut(): void {
    for (const link of this.links) link();
    for (let i = 0; i < this.garbage.length; i++) this.builder.heap.free(this.garbage.at(i));
  }
}
