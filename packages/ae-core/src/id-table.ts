const FIRST_SLOTS = 8;

/**
 * Items by ids that it hands out, which rise and never repeat. An item's slot is the low bits of
 * its id, and an id whose slot is taken is skipped, so there is no hashing and no collision.
 */
export class IdTable<Item extends { readonly id: number }> {
  private slots = new Array<Item | undefined>(FIRST_SLOTS).fill(undefined);
  private size = 0;
  private lastId = 0;

  /** The id for the item that is added next. */
  nextId(): number {
    if (2 * this.size === this.slots.length) this.grow();
    const { slots } = this;
    do this.lastId++;
    while (slots[this.lastId & (slots.length - 1)] !== undefined);
    return this.lastId;
  }

  add(item: Item): void {
    this.slots[item.id & (this.slots.length - 1)] = item;
    this.size++;
  }

  get(id: number): Item | undefined {
    // The id may come from untyped code, and `&` throws on a BigInt or a Symbol.
    if (typeof id !== 'number') return undefined;
    const item = this.slots[id & (this.slots.length - 1)];
    return item?.id === id ? item : undefined;
  }

  /** Returns the item, if there was one. */
  delete(id: number): Item | undefined {
    const item = this.get(id);
    if (item === undefined) return undefined;
    this.slots[id & (this.slots.length - 1)] = undefined;
    this.size--;
    return item;
  }

  /** In rising order. */
  ids(): number[] {
    return this.slots.flatMap((item) => item?.id ?? []).sort((a, b) => a - b);
  }

  /** Ids that differ in their low bits still do when one more bit is taken. */
  private grow(): void {
    const slots = new Array<Item | undefined>(2 * this.slots.length).fill(undefined);
    for (const item of this.slots) if (item) slots[item.id & (slots.length - 1)] = item;
    this.slots = slots;
  }
}
