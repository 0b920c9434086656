/** Cuts canonical text into blocks. */
import {
  bytesAt,
  copyBytes,
  NO_REF,
  offsetOf,
  RefList,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { COLON, COMMA, OPEN_OBJECT, opens } from '../text/characters.ts';
import { Output } from '../text/output.ts';
import { openAt, skipValue, TOO_FAR } from '../text/skip.ts';
import {
  ARRAY,
  boxInHole,
  CONTAINER_BYTES,
  DIRECTORY,
  FLAT_BYTES,
  HEAD,
  HEAD_BYTES,
  HOLE,
  HOLE_BYTES,
  INLINE_BYTES,
  isContainer,
  NAMES,
  OBJECT,
  ROW_BYTES,
  RUN_BYTES,
  RUN_ITEMS,
  runAt,
  RUNS,
  setBoxInHole,
  setRun,
  setWord,
  SIZE,
  textEnd,
  textStart,
  valueOfItem,
  wordOf,
  type Heap,
} from './layout.ts';
import { indexNames, namesBytesFor } from './names.ts';
import { nextHole } from './walk.ts';

export function writeText(heap: Heap, block: Ref, view: DataView, start: number, end: number): Ref {
  setWord(heap, block, HEAD, end - start);
  copyBytes(view, start, heap.view(block), textStart(block), end - start);
  return block;
}

export function fitsText({ view, start, length }: Slice): boolean {
  return length <= FLAT_BYTES || !opens(view.getUint8(start));
}

/** Runs `work`, and if that throws, frees all that it made. */
export function build<T>(storage: Storage, work: (builder: Builder) => T): T {
  const builder = new Builder(storage);
  try {
    return work(builder);
  } catch (error) {
    for (let i = 0; i < builder.made.length; i++) storage.heap.free(builder.made.at(i));
    throw error;
  }
}

export class Builder {
  readonly heap: Heap;
  readonly made = new RefList();
  /** Where the value ended that `container` last took. */
  private end = 0;
  /** Where values start that lie ahead and are known to be long, the nearest last. */
  private longAhead: number[] = [];

  constructor(readonly storage: Storage) {
    this.heap = storage.heap;
  }

  allocate(bytes: number): Ref {
    const block = this.heap.allocate(bytes);
    this.made.push(block);
    return block;
  }

  text(view: DataView, start: number, end: number): Ref {
    return writeText(this.heap, this.allocate(HEAD_BYTES + end - start), view, start, end);
  }

  box(value: Slice): Ref {
    const { view, start, length } = value;
    if (fitsText(value)) return this.text(view, start, start + length);
    return this.container(view, start, start + length);
  }

  copy(box: Ref): Ref {
    const { heap } = this;
    const copy = this.duplicate(box);
    if (!isContainer(heap, box)) return copy;
    for (const part of [DIRECTORY, NAMES]) {
      setWord(heap, copy, part, this.duplicate(wordOf(heap, box, part)));
    }
    for (let row = 0; row < wordOf(heap, box, RUNS); row++) {
      const run = this.duplicate(runAt(heap, box, row));
      setRun(heap, copy, row, run);
      if (run === NO_REF) continue;
      const view = heap.view(run);
      const end = textEnd(heap, run);
      for (let at = textStart(run); (at = nextHole(view, at, end)) < end; at += HOLE_BYTES) {
        setBoxInHole(view, at, this.copy(boxInHole(view, at)));
      }
    }
    return copy;
  }

  private duplicate(block: Ref): Ref {
    if (block === NO_REF) return NO_REF;
    const copy = this.heap.duplicate(block);
    this.made.push(copy);
    return copy;
  }

  /** The levels above a long value must not each read it, so a look is short and shared. */
  private endIfFlat(view: DataView, value: number, limit: number): number {
    if (!opens(view.getUint8(value))) return skipValue(view, value, limit);
    if (this.longAhead.at(-1) !== value) {
      const reach = Math.min(limit, value + FLAT_BYTES);
      const end = skipValue(view, value, reach);
      if (end !== TOO_FAR) return end;
      const open = openAt(view, value, reach);
      this.longAhead = open.filter((start) => start < value + FLAT_BYTES / 4).reverse();
    }
    this.longAhead.pop();
    return TOO_FAR;
  }

  private container(view: DataView, at: number, limit: number): Ref {
    const { heap } = this;
    const named = view.getUint8(at) === OPEN_OBJECT;
    const runs = new RunWriter(this, 'whenFull');
    do {
      const item = at + 1;
      const value = valueOfItem(view, item, limit, named);
      at = this.endIfFlat(view, value, limit);
      if (at !== TOO_FAR && at - value <= INLINE_BYTES) {
        runs.next().copy(view, item, at);
        continue;
      }
      runs.next().copy(view, item, value);
      runs.hole(at === TOO_FAR ? this.container(view, value, limit) : this.text(view, value, at));
      if (at === TOO_FAR) at = this.end;
    } while (view.getUint8(at) === COMMA);
    this.end = at + 1;
    runs.finish();

    const box = this.allocate(CONTAINER_BYTES);
    bytesAt(heap.view(box), offsetOf(box), CONTAINER_BYTES).fill(0);
    const directory = this.allocate(runs.count * ROW_BYTES);
    setWord(heap, box, HEAD, named ? OBJECT : ARRAY);
    setWord(heap, box, SIZE, runs.items);
    setWord(heap, box, RUNS, runs.count);
    setWord(heap, box, DIRECTORY, directory);
    runs.writeRows(directory, 0, 0);
    if (named && runs.count > 1) {
      indexNames(this.storage, box, this.allocate(namesBytesFor(runs.items, 1.5)));
    }
    return box;
  }
}

/**
 * When a run ends. `whenTwiceFull` is for runs that are written again: a full one that gains an item
 * would else shed a run of one each time.
 */
export type Splitting = 'never' | 'whenFull' | 'whenTwiceFull';

/** Gathers items into runs. */
export class RunWriter {
  /** The items so far. */
  items = 0;

  /** Pairs of a run and the number of items before it. */
  private readonly rows = new RefList();
  private readonly output = new Output();
  private itemsInRuns = 0;
  /** The length of the output, and the number of items, where the next run is to end. */
  private cut = 0;
  private itemsAtCut = 0;

  constructor(
    private readonly builder: Builder,
    public splitting: Splitting,
  ) {}

  /** The runs that are finished. */
  get count(): number {
    return this.rows.length >> 1;
  }

  /** Starts an item, which is then written to the result. */
  next(): Output {
    const { output } = this;
    const full = output.length - this.cut >= RUN_BYTES || this.items - this.itemsAtCut >= RUN_ITEMS;
    if (full && this.splitting !== 'never') {
      if (this.cut > 0) this.closeRun();
      this.markCut();
      if (this.splitting === 'whenFull') this.closeRun();
    }
    if (output.length > 0) output.byte(COMMA);
    this.items++;
    return output;
  }

  put(name: Slice | undefined, value: Slice): void {
    const output = this.next();
    if (name !== undefined) {
      output.slice(name);
      output.byte(COLON);
    }
    if (value.length <= INLINE_BYTES) output.slice(value);
    else this.hole(this.builder.box(value));
  }

  hole(box: Ref): void {
    const { output } = this;
    output.reserve(HOLE_BYTES);
    output.view.setUint8(output.start + output.length, HOLE);
    setBoxInHole(output.view, output.start + output.length, box);
    output.length += HOLE_BYTES;
  }

  finish(): void {
    this.markCut();
    if (this.cut > 0) this.closeRun();
  }

  /** Takes a row in the directory, though there is no item. */
  keepRow(): void {
    this.rows.push(NO_REF);
    this.rows.push(0);
  }

  writeRows(directory: Ref, firstRow: number, firstIndex: number): void {
    const { heap } = this.builder;
    for (let i = 0; i < this.rows.length; i += 2) {
      setWord(heap, directory, firstRow * 2 + i, this.rows.at(i));
      setWord(heap, directory, firstRow * 2 + i + 1, firstIndex + this.rows.at(i + 1));
    }
  }

  private markCut(): void {
    this.cut = this.output.length;
    this.itemsAtCut = this.items;
  }

  private closeRun(): void {
    const { output, cut } = this;
    const { view, start } = output;
    this.rows.push(this.builder.text(view, start, start + cut));
    this.rows.push(this.itemsInRuns);
    this.itemsInRuns = this.itemsAtCut;
    output.length = Math.max(0, output.length - cut - 1);
    copyBytes(view, start + cut + 1, view, start, output.length);
    this.cut = 0;
  }
}
