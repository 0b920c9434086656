import type { Ref } from '../memory/address.ts';
import type { Heap } from '../memory/heap.ts';

interface Loan {
  borrowers: number;
  /** Whether a key holds the block too. */
  owned: boolean;
}

/** The blocks that are in use outside the keyspace. The last user of one that no key owns frees it. */
export class Loans {
  /** The part of the heap's live bytes that only borrowers hold. */
  unownedBytes = 0;

  private readonly byBlock = new Map<Ref, Loan>();

  constructor(private readonly heap: Heap) {}

  has(block: Ref): boolean {
    return this.byBlock.size > 0 && this.byBlock.has(block);
  }

  begin(block: Ref): void {
    const loan = this.byBlock.get(block);
    if (loan === undefined) this.byBlock.set(block, { borrowers: 1, owned: true });
    else loan.borrowers++;
  }

  end(block: Ref): void {
    const loan = this.byBlock.get(block)!;
    if (--loan.borrowers > 0) return;
    this.byBlock.delete(block);
    if (loan.owned) return;
    this.unownedBytes -= this.heap.sizeOf(block);
    this.heap.free(block);
  }

  /** A key takes a lent block. */
  own(block: Ref): void {
    this.byBlock.get(block)!.owned = true;
    this.unownedBytes -= this.heap.sizeOf(block);
  }

  /** Its key lets go of a lent block. */
  disown(block: Ref): void {
    this.byBlock.get(block)!.owned = false;
    this.unownedBytes += this.heap.sizeOf(block);
  }
}
