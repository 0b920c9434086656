import { toLowerCase, type Args } from './args.ts';

const LONGEST_NAME = 128;

/** Finds a value by an argument's bytes, in any letter case, without making a string. */
export class NameTable<T> {
  /** In the order they were added. */
  readonly values: T[] = [];

  private readonly names: string[] = [];
  /** Open addressing. A slot holds an index into `values` plus one, or 0. */
  private slots = new Int16Array(16);

  /** The name is in lower case, and not yet in the table. */
  add(name: string, value: T): void {
    this.names.push(name);
    this.values.push(value);
    if (this.names.length * 4 <= this.slots.length) return this.place(this.names.length - 1);
    this.slots = new Int16Array(this.slots.length * 4);
    this.names.forEach((_, index) => this.place(index));
  }

  /** From the end, since a container is mostly asked for just after it was added. */
  get(name: string): T | undefined {
    return this.values[this.names.lastIndexOf(name)];
  }

  find(args: Args, index: number): T | undefined {
    const { view } = args;
    const start = args.startOf(index);
    const length = args.lengthOf(index);
    if (length > LONGEST_NAME) return undefined;
    let hash = 0;
    for (let i = 0; i < length; i++) hash = mix(hash, toLowerCase(view.getUint8(start + i)));
    const { slots } = this;
    for (; ; hash++) {
      const slot = slots[hash & (slots.length - 1)];
      if (slot === 0) return undefined;
      if (args.is(index, this.names[slot - 1])) return this.values[slot - 1];
    }
  }

  private place(index: number): void {
    const name = this.names[index];
    const mask = this.slots.length - 1;
    let hash = 0;
    for (let i = 0; i < name.length; i++) hash = mix(hash, name.charCodeAt(i));
    while (this.slots[hash & mask] !== 0) hash++;
    this.slots[hash & mask] = index + 1;
  }
}

function mix(hash: number, byte: number): number {
  return (hash * 37 + byte) & 0xffffff;
}
