/**
 * A large sorted set: a tree keeps its records in order, and a table finds them by member.
 *
 *   | INDEXED: 8 bits | unused | root of the tree: 32 bits | table: 32 bits |
 */
import { emptySlice, equalSlices, type Slice } from '../../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import { RefList } from '../../ref-list.ts';
import type { Storage } from '../../storage.ts';
import type { TableRef } from '../../table/directory.ts';
import { HASH_LIMIT, type Hasher } from '../../table/hasher.ts';
import type { Tables } from '../../table/tables.ts';
import { INDEXED, NO_RANK, type Encoding, type ScoreVisitor } from './encoding.ts';
import { Records } from './records.ts';
import { Tree } from './tree.ts';

const ROOT = 4;
const TABLE = 8;
const HEADER_BYTES = 12;

/** A smaller set stays in the processor's cache anyway. */
const LEAST_TO_FETCH = 4096;
/** Fewer than a leaf usually holds. */
const FETCHED_AT_ONCE = 14;

export class IndexedSortedSets implements Encoding {
  formerScore = NaN;

  private readonly heap: Heap;
  private readonly tables: Tables;
  private readonly hasher: Hasher;
  private readonly records: Records;
  private readonly tree: Tree;
  /** A second place in the same tree: the one that a record is leaving. */
  private readonly former: Tree;
  private readonly scratch = emptySlice();
  private readonly fetched = new Int32Array(FETCHED_AT_ONCE);
  private popsToFetch = 1;

  constructor({ heap, tables, hasher }: Storage) {
    this.heap = heap;
    this.tables = tables;
    this.hasher = hasher;
    this.records = new Records(heap);
    this.tree = new Tree(heap, this.records);
    this.former = new Tree(heap, this.records);
  }

  create(expectedSize: number): Ref {
    const { heap } = this;
    const handle = heap.allocate(HEADER_BYTES);
    let root = NO_REF;
    try {
      root = this.tree.nodes.create(true);
      heap.view(handle).setInt32(offsetOf(handle) + TABLE, this.tables.create(expectedSize), true);
    } catch (error) {
      if (root !== NO_REF) heap.free(root);
      heap.free(handle);
      throw error;
    }
    heap.view(handle).setUint8(offsetOf(handle), INDEXED);
    this.setRoot(handle, root);
    return handle;
  }

  sizeOf(handle: Ref): number {
    return this.tables.size(this.tableOf(handle));
  }

  scoreOf(handle: Ref, member: Slice): number {
    const record = this.find(handle, member, this.hasher.hash(member));
    return record === NO_REF ? NaN : this.records.scoreOf(record);
  }

  rankOf(handle: Ref, member: Slice): number {
    const record = this.find(handle, member, this.hasher.hash(member));
    if (record === NO_REF) return NO_RANK;
    this.tree.seekRecord(this.rootOf(handle), record, member);
    return this.tree.rank;
  }

  countBelowScore(handle: Ref, score: number, orEqual: boolean): number {
    this.tree.seekScore(this.rootOf(handle), score, orEqual);
    return this.tree.rank;
  }

  countBelowMember(handle: Ref, member: Slice, orEqual: boolean): number {
    this.tree.seekPast(this.rootOf(handle), (record) => {
      const order = this.records.compareMember(record, member);
      return orEqual ? order <= 0 : order < 0;
    });
    return this.tree.rank;
  }

  readAt(handle: Ref, rank: number, member: Slice): number {
    const record = this.recordAt(handle, rank);
    this.records.memberOf(record, member);
    return this.records.scoreOf(record);
  }

  peek(handle: Ref, highest: boolean, member: Slice): number {
    const record = this.tree.seekEdge(this.rootOf(handle), highest);
    this.records.memberOf(record, member);
    return this.records.scoreOf(record);
  }

  walk(handle: Ref, first: number, count: number, reverse: boolean, visit: ScoreVisitor): void {
    const { tree, records } = this;
    const member = emptySlice();
    for (let done = 0; done < count;) {
      // The visitor may look into other sets, so the tree's place is sought anew for each leaf.
      tree.seekRank(this.rootOf(handle), reverse ? first + count - 1 - done : first + done);
      const { leaf, slot } = tree;
      const run = Math.min(count - done, reverse ? slot + 1 : tree.nodes.lengthOf(leaf) - slot);
      for (let i = 0; i < run; i++) {
        const record = tree.nodes.recordAt(leaf, reverse ? slot - i : slot + i);
        if (visit(records.memberOf(record, member), records.scoreOf(record)) === false) return;
      }
      done += run;
    }
  }

  scan(handle: Ref, cursor: number, count: number, visit: ScoreVisitor): number {
    const { records } = this;
    const member = emptySlice();
    const found = new RefList();
    const next = this.tables.scan(this.tableOf(handle), cursor, count, found);
    for (const record of found.all)
      visit(records.memberOf(record, member), records.scoreOf(record));
    return next;
  }

  set(handle: Ref, member: Slice, score: number): Ref {
    const { tree, former, records } = this;
    const hash = this.hasher.hash(member);
    const old = this.find(handle, member, hash);
    this.formerScore = old === NO_REF ? NaN : records.scoreOf(old);
    if (this.formerScore === score) return handle;
    for (;;) {
      tree.seek(this.rootOf(handle), score, member);
      if (tree.hasRoom()) break;
      this.setRoot(handle, tree.makeRoom());
    }
    if (old === NO_REF) {
      tree.insert(score, this.enrol(handle, hash, member, score));
      return handle;
    }
    // The record takes its new place before it leaves the old one, so nothing can fail in between.
    former.seekRecord(this.rootOf(handle), old, member);
    records.setScore(old, score);
    tree.insert(score, old);
    former.follow(tree);
    this.setRoot(handle, former.remove(1));
    return handle;
  }

  remove(handle: Ref, member: Slice): Ref {
    const hash = this.hasher.hash(member);
    const record = this.find(handle, member, hash);
    if (record === NO_REF) return handle;
    this.tables.remove(this.tableOf(handle), hash, record);
    this.tree.seekRecord(this.rootOf(handle), record, member);
    this.setRoot(handle, this.tree.remove(1));
    this.heap.free(record);
    return handle;
  }

  removePeeked(handle: Ref): Ref {
    const { tree } = this;
    const record = tree.nodes.edge;
    const table = this.tableOf(handle);
    if (--this.popsToFetch === 0) this.fetchNextPops(table);
    this.tables.remove(table, this.hashOf(record), record);
    this.heap.free(record);
    this.setRoot(handle, tree.remove(1));
    return handle;
  }

  removeRange(handle: Ref, first: number, count: number): Ref {
    const { tree } = this;
    const table = this.tableOf(handle);
    for (let left = count; left > 0;) {
      tree.seekRank(this.rootOf(handle), first);
      const { leaf, slot } = tree;
      const run = Math.min(left, tree.nodes.lengthOf(leaf) - slot);
      for (let i = 0; i < run; i++) {
        const record = tree.nodes.recordAt(leaf, slot + i);
        this.tables.remove(table, this.hashOf(record), record);
        this.heap.free(record);
      }
      this.setRoot(handle, tree.remove(run));
      left -= run;
    }
    return handle;
  }

  memoryOf(handle: Ref, samples: number): number {
    const size = this.sizeOf(handle);
    const taken = samples === 0 ? size : Math.min(samples, size);
    let sampled = 0;
    for (let rank = 0; rank < taken; rank++) {
      sampled += this.heap.sizeOf(this.recordAt(handle, rank));
    }
    return (
      this.heap.sizeOf(handle) +
      this.tree.measure(this.rootOf(handle)) +
      this.tables.measure(this.tableOf(handle)).bytes +
      (taken === 0 ? 0 : Math.round(sampled * (size / taken)))
    );
  }

  /** Cursors below `HASH_LIMIT` are the table's. The rest count ranks from there. */
  defragment(handle: Ref, cursor: number): number {
    const { heap, tables, tree } = this;
    const table = tables.relocate(this.tableOf(handle));
    heap.view(handle).setInt32(offsetOf(handle) + TABLE, table, true);
    if (cursor < HASH_LIMIT) return tables.defragment(table, cursor) || HASH_LIMIT;
    if (cursor - HASH_LIMIT >= this.sizeOf(handle)) return 0;
    tree.seekRank(this.rootOf(handle), cursor - HASH_LIMIT);
    const root = tree.relocate((record) => {
      const moved = heap.relocate(record);
      if (moved === record) return record;
      tables.replace(table, this.hashOf(moved), record, moved);
      return moved;
    });
    this.setRoot(handle, root);
    return cursor + tree.nodes.lengthOf(tree.leaf) - tree.slot;
  }

  *dispose(handle: Ref): Generator<void, void> {
    yield* this.tables.dispose(this.tableOf(handle), (record) => this.heap.free(record));
    yield* this.tree.dispose(this.rootOf(handle));
    this.heap.free(handle);
  }

  private find(handle: Ref, member: Slice, hash: number): Ref {
    const { tables, records, scratch } = this;
    let record = tables.firstMatch(this.tableOf(handle), hash);
    while (record !== NO_REF && !equalSlices(member, records.memberOf(record, scratch))) {
      record = tables.nextMatch(hash);
    }
    return record;
  }

  private recordAt(handle: Ref, rank: number): Ref {
    const { tree } = this;
    tree.seekRank(this.rootOf(handle), rank);
    return tree.nodes.recordAt(tree.leaf, tree.slot);
  }

  /**
   * One pop is usually followed by more. So now and then the records next to the tree's place are
   * fetched from memory side by side, and then their slots.
   */
  private fetchNextPops(table: TableRef): void {
    this.popsToFetch = FETCHED_AT_ONCE;
    if (this.tables.size(table) < LEAST_TO_FETCH) return;
    const { fetched, heap } = this;
    const { nodes, leaf, slot } = this.tree;
    const count = Math.min(FETCHED_AT_ONCE, nodes.lengthOf(leaf) - 1);
    const first = slot === 0 ? 1 : slot - count;
    for (let i = 0; i < count; i++) fetched[i] = nodes.recordAt(leaf, first + i);
    heap.touch(fetched, count);
    for (let i = 0; i < count; i++) fetched[i] = this.tables.homeOf(table, this.hashOf(fetched[i]));
    heap.touch(fetched, count);
  }

  private hashOf(record: Ref): number {
    return this.hasher.hash(this.records.memberOf(record, this.scratch));
  }

  /** A new record, which is in the table but not yet in the tree. */
  private enrol(handle: Ref, hash: number, member: Slice, score: number): Ref {
    const record = this.records.create(member, score);
    try {
      this.tables.insert(this.tableOf(handle), hash, record);
    } catch (error) {
      this.heap.free(record);
      throw error;
    }
    return record;
  }

  private rootOf(handle: Ref): Ref {
    return this.heap.view(handle).getInt32(offsetOf(handle) + ROOT, true);
  }

  private setRoot(handle: Ref, root: Ref): void {
    this.heap.view(handle).setInt32(offsetOf(handle) + ROOT, root, true);
  }

  private tableOf(handle: Ref): Ref {
    return this.heap.view(handle).getInt32(offsetOf(handle) + TABLE, true);
  }
}
