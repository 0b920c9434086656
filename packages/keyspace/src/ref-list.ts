import type { Ref } from './memory/address.ts';

/** Takes the references that a scan finds. An array will do where they are few. */
export interface RefSink<Item extends Ref = Ref> {
  push(ref: Item): unknown;
}

/** References outside V8's heap, for when a client says how many there will be. */
export class RefList<Item extends Ref = Ref> implements RefSink<Item> {
  length = 0;
  private refs = new Int32Array(16);

  /** They hold until the next `push`. */
  get all(): Iterable<Item> & { readonly length: number } {
    return this.refs.subarray(0, this.length) as Iterable<Ref> as Item[];
  }

  at(index: number): Item {
    return this.refs[index] as Item;
  }

  push(ref: Item): void {
    if (this.length === this.refs.length) {
      const refs = new Int32Array(this.length * 2);
      refs.set(this.refs);
      this.refs = refs;
    }
    this.refs[this.length++] = ref;
  }
}
