/**
 * One consumer of a group, as a named record.
 *
 *   | seen time: 64 bits | active time: 64 bits | tree of pending ids |
 */
import type { Heap } from '../../memory/heap.ts';
import { ID_TREE_BYTES, IdTree } from './id-tree.ts';
import { NAMED_FIELDS, NamedRecord } from './name-tree.ts';

const SEEN_TIME = NAMED_FIELDS;
const ACTIVE_TIME = SEEN_TIME + 8;
const PENDING = ACTIVE_TIME + 8;
const NAME = PENDING + ID_TREE_BYTES;

/** The active time of a consumer that has never been given an entry. */
export const NEVER_ACTIVE = -1;

export class StreamConsumer extends NamedRecord {
  /** Only its group changes this. */
  readonly pending: IdTree = new IdTree(this, PENDING, 0);

  constructor(heap: Heap) {
    super(heap, NAME);
  }

  get seenTime(): number {
    return this.number(SEEN_TIME);
  }

  set seenTime(time: number) {
    this.setNumber(SEEN_TIME, time);
  }

  get activeTime(): number {
    return this.number(ACTIVE_TIME);
  }

  set activeTime(time: number) {
    this.setNumber(ACTIVE_TIME, time);
  }
}
