export interface HeapItem {
  due: number;
  /** Breaks ties: of two items due together, the one with the lower number comes first. */
  order: number;
  /** The item's place in the heap, which lets it be removed without a search. */
  index: number;
}

/** The `index` of an item that is in no heap. */
export const OUTSIDE = -1;

/** Four due times lie side by side, so a level costs one cache line and there are half as many. */
const CHILDREN = 4;

/** A min-heap of items by the time when they are due. */
export class TimerHeap<Item extends HeapItem> {
  // The size is kept apart because V8 frees an array's storage when it is popped empty, and a lone
  // periodic timer would then allocate on every turn.
  private readonly items: (Item | undefined)[] = [undefined];
  /** Kept apart from the items, so that comparing two visits neither. */
  private times = new Float64Array(8);
  private size = 0;

  first(): Item | undefined {
    return this.items[0];
  }

  add(item: Item): void {
    if (this.size + 1 === this.times.length) {
      const times = new Float64Array(2 * this.times.length);
      times.set(this.times);
      this.times = times;
    }
    this.settle(item, this.size++);
  }

  remove(item: Item): void {
    const last = this.items[--this.size]!;
    this.items[this.size] = undefined;
    if (last !== item) this.settle(last, item.index);
    item.index = OUTSIDE;
  }

  replace(item: Item, successor: Item): void {
    this.settle(successor, item.index);
    item.index = OUTSIDE;
  }

  /**
   * Moves the hole at `start` up or down to where `item` belongs, and puts it there. Its time waits
   * just past the end of the heap, since V8 would allocate to pass a fraction.
   */
  private settle(item: Item, start: number): void {
    const { items, times, size } = this;
    const time = (times[size] = item.due);
    let index = start;
    while (index > 0) {
      const parent = (index - 1) >> 2;
      if (!this.precedes(size, item, parent, items[parent]!)) break;
      index = this.move(parent, index);
    }
    for (let first = CHILDREN * index + 1; first < size; first = CHILDREN * index + 1) {
      let least = first;
      for (let child = first + 1; child < first + CHILDREN && child < size; child++) {
        if (this.precedes(child, items[child]!, least, items[least]!)) least = child;
      }
      if (!this.precedes(least, items[least]!, size, item)) break;
      index = this.move(least, index);
    }
    items[index] = item;
    times[index] = time;
    item.index = index;
  }

  private precedes(place: number, item: Item, otherPlace: number, other: Item): boolean {
    const { times } = this;
    if (times[place] !== times[otherPlace]) return times[place] < times[otherPlace];
    return item.order < other.order;
  }

  /** Returns the place that it left. */
  private move(from: number, to: number): number {
    const item = this.items[from]!;
    this.items[to] = item;
    this.times[to] = this.times[from];
    item.index = to;
    return from;
  }
}
