export interface HeapItem {
  /** When the item is due. */
  when: number;
  /** Breaks ties: of two items due together, the one with the lower number comes first. */
  order: number;
  /** The item's place in the heap, which lets it be removed without a search. */
  index: number;
}

/** The `index` of an item that is in no heap. */
export const OUTSIDE = -1;

function precedes(a: HeapItem, b: HeapItem): boolean {
  return a.when < b.when || (a.when === b.when && a.order < b.order);
}

/** A binary min-heap. */
export class TimerHeap<Item extends HeapItem> {
  // The size is kept apart because V8 frees an array's storage when it is popped empty, and a lone
  // periodic timer would then allocate on every turn.
  private readonly items: (Item | undefined)[] = [undefined];
  private size = 0;

  first(): Item | undefined {
    return this.items[0];
  }

  add(item: Item): void {
    this.settle(item, this.size++);
  }

  remove(item: Item): void {
    const last = this.items[--this.size]!;
    this.items[this.size] = undefined;
    if (last !== item) this.settle(last, item.index);
    item.index = OUTSIDE;
  }

  /** Moves the hole at `index` up or down to where `item` belongs, and puts it there. */
  private settle(item: Item, index: number): void {
    const { items, size } = this;
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!precedes(item, items[parent]!)) break;
      this.place(items[parent]!, index);
      index = parent;
    }
    for (let child = 2 * index + 1; child < size; child = 2 * index + 1) {
      if (child + 1 < size && precedes(items[child + 1]!, items[child]!)) child++;
      if (!precedes(items[child]!, item)) break;
      this.place(items[child]!, index);
      index = child;
    }
    this.place(item, index);
  }

  private place(item: Item, index: number): void {
    this.items[index] = item;
    item.index = index;
  }
}
