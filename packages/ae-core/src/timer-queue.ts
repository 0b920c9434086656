import { type HeapItem, OUTSIDE, TimerHeap } from './timer-heap.ts';

/** A power of two. Delays that share a lane only make its runs shorter. */
const LANES = 64;

/** What the queue keeps in each of its items. */
export class Queued implements HeapItem {
  order = 0;
  index = OUTSIDE;
  /** A fraction from the start, so that V8 lays the field out for one. */
  due = 0.5;
  lane = 0;
  previous: this | undefined = undefined;
  next: this | undefined = undefined;

  get isQueued(): boolean {
    return this.index !== OUTSIDE || this.previous !== undefined;
  }
}

/**
 * Items by due time, then by `order`. Those with one delay fall due in the order that they come, so
 * they are linked into a run, and only the first of each run is in the heap. Most programs use few
 * delays, and then no step depends on the number of items.
 */
export class TimerQueue<Item extends Queued> {
  private readonly heap = new TimerHeap<Item>();
  /** For each lane, the end of the run that is still growing. */
  private readonly ends = new Array<Item | undefined>(LANES).fill(undefined);

  first(): Item | undefined {
    return this.heap.first();
  }

  /** The item has its `due`, and an `order` above all before it. */
  add(item: Item, delay: number): void {
    const lane = (item.lane = delay & (LANES - 1));
    const end = this.ends[lane];
    this.ends[lane] = item;
    if (end === undefined || end.due > item.due) return this.heap.add(item);
    end.next = item;
    item.previous = end;
  }

  remove(item: Item): void {
    const { previous, next, lane } = item;
    item.previous = item.next = undefined;
    if (next !== undefined) next.previous = previous;
    else if (this.ends[lane] === item) this.ends[lane] = previous;

    if (previous !== undefined) previous.next = next;
    else if (next !== undefined) this.heap.replace(item, next);
    else this.heap.remove(item);
  }
}
