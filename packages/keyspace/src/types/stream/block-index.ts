import { NO_REF, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { IdTree } from './id-tree.ts';

/** A stream's blocks by their base ids. */
export class BlockIndex extends IdTree {
  constructor(heap: Heap) {
    super(heap, 4);
  }

  /** The block of the record that was found. */
  get block(): Ref {
    return this.view.getInt32(this.valueAt, true);
  }

  set block(ref: Ref) {
    this.view.setInt32(this.valueAt, ref, true);
  }

  get firstBlock(): Ref {
    return this.first() ? this.block : NO_REF;
  }

  get lastBlock(): Ref {
    return this.last() ? this.block : NO_REF;
  }
}
