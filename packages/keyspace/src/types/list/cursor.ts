import { emptySlice, NO_BYTES, type Slice } from '../../bytes/slice.ts';
import { NO_REF, type Ref } from '../../memory/address.ts';
import { COUNT, FIRST, LAST, NEXT, PREVIOUS, type Chain } from './chain.ts';
import { elementAfter, elementBefore, sizeFor } from './element.ts';

/** A place between two elements, valid until the list changes. The caller minds the list's ends. */
export class ListCursor {
  block: Ref = NO_REF;

  private view: DataView = NO_BYTES;
  private at = 0;
  private start = 0;
  private end = 0;
  private readonly element = emptySlice();

  constructor(private readonly chain: Chain) {}

  /** The bytes of the block's elements that lie before the cursor. */
  get offset(): number {
    return this.at - this.start;
  }

  /** Goes in front of the element at `index`, in its block, or behind the last of a list. */
  seek(list: Ref, index: number): this {
    const { chain } = this;
    const length = chain.lengthOf(list);
    const forward = index * 2 < length;
    let block = chain.get(list, forward ? FIRST : LAST);
    let first = forward ? 0 : length - chain.get(block, COUNT);
    while (forward && index >= first + chain.get(block, COUNT)) {
      first += chain.get(block, COUNT);
      block = chain.get(block, NEXT);
    }
    while (index < first) {
      block = chain.get(block, PREVIOUS);
      first -= chain.get(block, COUNT);
    }
    this.enter(block, true);
    return this.skip(index - first, chain.get(block, COUNT));
  }

  /** `seek` in a short list, whose elements take `bytes` from `start`. */
  seekShort(list: Ref, start: number, bytes: number, index: number): this {
    this.view = this.chain.heap.view(list);
    this.start = this.at = start;
    this.end = start + bytes;
    return this.skip(index, this.chain.lengthOf(list));
  }

  /** Steps over the next element and returns it, always in the same slice. */
  next(): Slice {
    if (this.at === this.end) this.enter(this.chain.get(this.block, NEXT), true);
    const element = elementAfter(this.view, this.at, this.element);
    this.at += sizeFor(element.length);
    return element;
  }

  previous(): Slice {
    if (this.at === this.start) this.enter(this.chain.get(this.block, PREVIOUS), false);
    const element = elementBefore(this.view, this.at, this.element);
    this.at -= sizeFor(element.length);
    return element;
  }

  /** From the front of a block of `count` elements, goes past some, by the shorter way. */
  private skip(passed: number, count: number): this {
    if (passed * 2 <= count) {
      for (let i = 0; i < passed; i++) this.next();
    } else {
      this.at = this.end;
      for (let i = passed; i < count; i++) this.previous();
    }
    return this;
  }

  private enter(block: Ref, atFront: boolean): void {
    this.block = block;
    this.view = this.chain.heap.view(block);
    this.start = this.chain.startOf(block);
    this.end = this.chain.endOf(block);
    this.at = atFront ? this.start : this.end;
  }
}
