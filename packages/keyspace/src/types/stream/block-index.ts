import { NO_REF, type Ref } from '../../memory/address.ts';
import { IdTree } from './id-tree.ts';
import type { StoredRecord } from './record.ts';

/** A stream's blocks by their base ids. */
export class BlockIndex extends IdTree {
  constructor(owner: StoredRecord, field: number) {
    super(owner, field, 4);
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
