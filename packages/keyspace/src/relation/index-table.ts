import { NO_REF, type Ref } from '../memory/address.ts';
import type { TableRef } from '../table/directory.ts';
import type { Tables } from '../table/tables.ts';

/** A table of records that takes no memory while it is empty. */
export class IndexTable {
  size = 0;

  private table: TableRef = NO_REF;

  constructor(private readonly tables: Tables) {}

  get bytes(): number {
    return this.size === 0 ? 0 : this.tables.measure(this.table).bytes;
  }

  firstMatch(hash: number): Ref {
    return this.size === 0 ? NO_REF : this.tables.firstMatch(this.table, hash);
  }

  nextMatch(hash: number): Ref {
    return this.tables.nextMatch(hash);
  }

  /** If this throws for lack of memory, the table is as it was. */
  insert(hash: number, record: Ref): void {
    // A new table has room for its first record.
    if (this.size === 0) this.table = this.tables.create(1);
    this.tables.insert(this.table, hash, record);
    this.size++;
  }

  remove(hash: number, record: Ref): void {
    if (--this.size === 0) this.tables.free(this.table);
    else this.tables.remove(this.table, hash, record);
  }

  /** Returns the next cursor, or 0 at the end. */
  defragment(cursor: number, move: (record: Ref) => Ref): number {
    if (this.size === 0) return 0;
    if (cursor === 0) this.table = this.tables.relocate(this.table);
    return this.tables.defragment(this.table, cursor, move);
  }
}
