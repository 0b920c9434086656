/** Plans the changes to a container. Only the runs that they touch are written again. */
import { bytesAt, NO_REF, offsetOf, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import { JsonLimitError } from '../errors.ts';
import type { JsonNode } from '../node.ts';
import { RunWriter } from '../store/builder.ts';
import {
  DIRECTORY,
  firstIndexAt,
  NAMES,
  NAMES_LOAD,
  REMOVALS,
  ROW_BYTES,
  rowOfIndex,
  runAt,
  RUNS,
  setWord,
  SIZE,
  wordOf,
  type Heap,
} from '../store/layout.ts';
import {
  addName,
  hasRoomForNames,
  indexNames,
  MAX_ROWS,
  namesBytesFor,
  removeName,
} from '../store/names.ts';
import { OPEN_OBJECT } from '../text/characters.ts';
import { ItemChanges, type Change, type ItemSink } from './change.ts';
import { changedText, nameOf } from './flat.ts';
import type { Plan } from './plan.ts';

/** An object is packed anew once it has lost this many members more than it has. */
const SPARE_REMOVALS = 32;

interface Rows {
  readonly from: number;
  to: number;
}

/** New runs in place of some rows. */
interface Patch extends Rows {
  readonly runs: RunWriter;
  /** The indexes of the elements that those rows had. */
  readonly fromIndex: number;
  readonly toIndex: number;
}

export function planContainer(plan: Plan, change: Change): void {
  new ContainerEdit(plan, change).prepare();
}

class ContainerEdit implements ItemSink {
  private readonly heap: Heap;
  private readonly box: Ref;
  private readonly named: boolean;
  private readonly changes: ItemChanges;
  private readonly oldRows: number;
  private readonly patches: Patch[] = [];
  private patch!: Patch;
  private size: number;
  private rows: number;
  private removals: number;
  /** Whether an object's members all move to new rows. */
  private repacks = false;
  /** Pairs of a name's hash and its row. */
  private readonly namesAdded: number[] = [];
  private readonly namesRemoved: number[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly change: Change,
  ) {
    this.heap = plan.builder.heap;
    this.box = change.node.box;
    this.named = change.node.lead === OPEN_OBJECT;
    this.changes = new ItemChanges(change);
    this.size = wordOf(this.heap, this.box, SIZE);
    this.rows = this.oldRows = wordOf(this.heap, this.box, RUNS);
    this.removals = wordOf(this.heap, this.box, REMOVALS);
  }

  prepare(): void {
    const { plan, size: oldSize } = this;
    const cuts = new ItemChanges(this.change);
    for (const child of this.changes.children) {
      if (child.staysInBox && !cuts.isCut(child.node.index)) planContainer(plan, child);
    }
    for (const rows of this.named ? this.objectRows() : this.arrayRows()) this.rewriteRows(rows);
    if (this.patches.length === 0) return;
    if (this.named && this.rows > MAX_ROWS) throw new JsonLimitError('too many object members');
    const commas = (size: number): number => Math.max(0, size - 1);
    plan.growth += commas(this.size) - commas(oldSize);
    const directory = this.prepareDirectory();
    const names = this.prepareNames();
    plan.links.push(() => {
      this.linkRuns(directory);
      if (this.named) this.linkNames(names);
    });
  }

  keep(item: JsonNode): void {
    this.patch.runs.next().copy(item.homeView, item.itemStart, item.itemEnd);
  }

  drop(item: JsonNode): void {
    this.size--;
    this.plan.growth -= item.valueStart - item.itemStart;
    this.plan.discardValue(item);
    if (this.named) this.namesRemoved.push(this.hash(item.quotedName()), item.row);
  }

  rewrite(change: Change): void {
    if (change.staysInBox) return this.keep(change.node);
    const text = changedText(change);
    this.plan.discardValue(change.node);
    this.plan.growth += text.length;
    this.patch.runs.put(nameOf(change.node), text);
  }

  add(name: Slice | undefined, value: Slice): void {
    const { runs, from } = this.patch;
    this.size++;
    this.plan.growth += value.length + (name === undefined ? 0 : name.length + 1);
    runs.put(name, value);
    if (name !== undefined) this.namesAdded.push(this.hash(name), from + runs.count);
  }

  private hash(name: Slice): number {
    return this.plan.builder.storage.hasher.hash(name);
  }

  private rowsOfChildren(): Rows[] {
    const rows: Rows[] = [];
    for (const { node, staysInBox } of this.changes.children) {
      if (!staysInBox && rows.at(-1)?.from !== node.row) rows.push(this.oneRow(node.row));
    }
    return rows;
  }

  /** In an empty container, this is the place for the first. */
  private oneRow(row: number): Rows {
    return this.oldRows === 0 ? { from: 0, to: 0 } : { from: row, to: row + 1 };
  }

  /** Each row stands alone, because its members must stay in it. */
  private objectRows(): Rows[] {
    let removed = 0;
    for (const child of this.changes.children) if (child.removed) removed++;
    this.removals += removed;
    if (this.removals > this.size - removed + SPARE_REMOVALS) {
      this.repacks = true;
      this.removals = 0;
      return [{ from: 0, to: this.oldRows }];
    }
    const rows = this.rowsOfChildren();
    const grows = this.change.members !== undefined;
    if (grows && rows.at(-1)?.to !== this.oldRows) rows.push(this.oneRow(this.oldRows - 1));
    return rows;
  }

  /** Neighbours are joined, so that runs that shrink together become fewer. */
  private arrayRows(): Rows[] {
    const rowOf = (index: number): number => rowOfIndex(this.heap, this.box, index);
    const touched = this.rowsOfChildren();
    for (const { index } of this.changes.insertions) touched.push(this.oneRow(rowOf(index)));
    for (const { from, to } of this.changes.cuts) {
      touched.push({ from: rowOf(from), to: rowOf(to - 1) + 1 });
    }
    const joined: Rows[] = [];
    for (const rows of touched.sort((a, b) => a.from - b.from)) {
      const last = joined.at(-1);
      if (last !== undefined && rows.from <= last.to) last.to = Math.max(last.to, rows.to);
      else joined.push(rows);
    }
    return joined;
  }

  private rewriteRows({ from, to }: Rows): void {
    const { heap, box, named, changes } = this;
    const splitting = !named ? 'whenTwiceFull' : this.repacks ? 'whenFull' : 'never';
    const runs = new RunWriter(this.plan.builder, splitting);
    const fromIndex = named ? 0 : firstIndexAt(heap, box, from);
    const toIndex = named ? 0 : firstIndexAt(heap, box, to);
    this.patches.push((this.patch = { from, to, runs, fromIndex, toIndex }));
    let item = this.change.node.firstFrom(from, fromIndex);
    for (; item !== undefined && item.row < to; item = item.next()) changes.pass(item, this);
    if (to === this.oldRows) {
      changes.insertUpTo(Infinity, this);
      if (named) runs.splitting = 'whenFull';
      for (const { name, value } of this.change.members?.values() ?? []) this.add(name, value);
    }
    runs.finish();
    if (splitting === 'never' && runs.count === 0) runs.keepRow();
    for (let row = from; row < to; row++) this.plan.discard(runAt(heap, box, row));
    this.rows += runs.count - (to - from);
  }

  /** The old one will do if it is of about the right size, and only its tail has to move. */
  private prepareDirectory(): Ref {
    const old = wordOf(this.heap, this.box, DIRECTORY);
    const needed = (this.rows + 1) * ROW_BYTES;
    const room = this.heap.sizeOf(old) + ROW_BYTES;
    const inStep = ({ from, to, runs }: Patch): boolean => runs.count === to - from;
    if (needed <= room && needed * 4 > room && this.patches.slice(0, -1).every(inStep)) return old;
    this.plan.discard(old);
    return this.plan.builder.allocate(needed + (needed >> 2));
  }

  /** Returns a block for a new table, if the old one will not do. */
  private prepareNames(): Ref {
    if (!this.named) return NO_REF;
    const old = wordOf(this.heap, this.box, NAMES);
    const added = this.namesAdded.length / 2;
    const willDo =
      old === NO_REF
        ? this.rows <= 1
        : !this.repacks && hasRoomForNames(this.heap, this.box, added);
    if (willDo) return NO_REF;
    this.plan.discard(old);
    return this.plan.builder.allocate(namesBytesFor(this.size, 2.25));
  }

  private linkRuns(directory: Ref): void {
    const { heap, box, patches } = this;
    const old = wordOf(heap, box, DIRECTORY);
    moveRows(heap, old, { from: 0, to: patches[0].from }, directory, 0, 0);
    let row = patches[0].from;
    let shift = 0;
    for (const [i, { to, runs, fromIndex, toIndex }] of patches.entries()) {
      const firstIndex = fromIndex + shift;
      if (!this.named) shift += runs.items - (toIndex - fromIndex);
      const following = { from: to, to: patches.at(i + 1)?.from ?? this.oldRows };
      moveRows(heap, old, following, directory, row + runs.count, shift);
      runs.writeRows(directory, row, firstIndex);
      row += runs.count + following.to - following.from;
    }
    setWord(heap, box, DIRECTORY, directory);
    setWord(heap, box, RUNS, this.rows);
    setWord(heap, box, SIZE, this.size);
  }

  private linkNames(fresh: Ref): void {
    const { heap, box, namesAdded: added, namesRemoved: removed } = this;
    setWord(heap, box, REMOVALS, this.removals);
    if (fresh !== NO_REF) return indexNames(this.plan.builder.storage, box, fresh);
    const names = wordOf(heap, box, NAMES);
    if (names === NO_REF) return;
    let load = wordOf(heap, box, NAMES_LOAD);
    for (let i = 0; i < removed.length; i += 2) removeName(heap, names, removed[i], removed[i + 1]);
    for (let i = 0; i < added.length; i += 2) load += addName(heap, names, added[i], added[i + 1]);
    setWord(heap, box, NAMES_LOAD, load);
  }
}

/** Puts rows at `row` of a directory, which may be their own, and adds `shift` to their indexes. */
function moveRows(heap: Heap, old: Ref, rows: Rows, target: Ref, row: number, shift: number): void {
  const bytes = (rows.to - rows.from) * ROW_BYTES;
  const view = heap.view(target);
  const start = offsetOf(target) + row * ROW_BYTES;
  if (bytes > 0 && (target !== old || row !== rows.from)) {
    const source = bytesAt(heap.view(old), offsetOf(old) + rows.from * ROW_BYTES, bytes);
    bytesAt(view, start, bytes).set(source);
  }
  if (shift === 0) return;
  for (let at = start + 4; at < start + bytes; at += ROW_BYTES) {
    view.setUint32(at, view.getInt32(at, true) + shift, true);
  }
}
