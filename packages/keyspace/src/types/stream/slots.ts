/** Numbers objects, so that bytes off the heap can refer to them. */
export class Slots<T> {
  private readonly items: (T | undefined)[] = [];
  private readonly vacant: number[] = [];

  add(item: T): number {
    const slot = this.vacant.pop() ?? this.items.length;
    this.items[slot] = item;
    return slot;
  }

  get(slot: number): T {
    return this.items[slot] as T;
  }

  remove(slot: number): void {
    this.items[slot] = undefined;
    if (this.vacant.push(slot) === this.items.length) this.items.length = this.vacant.length = 0;
  }
}
