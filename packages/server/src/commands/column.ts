import {
  compareSlices,
  copyBytes,
  emptySlice,
  newSlice,
  point,
  writeSlice,
  type Slice,
} from '@tiny-redis/keyspace/internal';

// What a command gathers before it replies lies outside V8's heap, which a huge result would fill.

/** Numbers, by row. */
export class Numbers {
  count = 0;

  private values: Float64Array;

  constructor(capacity = 8) {
    this.values = new Float64Array(capacity);
  }

  add(value: number): void {
    if (this.count === this.values.length) {
      const values = new Float64Array(Math.max(64, this.count * 2));
      values.set(this.values);
      this.values = values;
    }
    this.values[this.count++] = value;
  }

  at(row: number): number {
    return this.values[row];
  }
}

/** Copies of byte strings, by row. */
export class Column {
  count = 0;

  private view = newSlice(256).view;
  private readonly offsets: Numbers;
  private readonly first = emptySlice();
  private readonly second = emptySlice();

  constructor(capacity = 7) {
    this.offsets = new Numbers(capacity + 1);
    this.offsets.add(0);
  }

  /** The rows, one after another. */
  get all(): Slice {
    return { view: this.view, start: 0, length: this.offsets.at(this.count) };
  }

  add(value: Slice): void {
    const start = this.offsets.at(this.count);
    const end = start + value.length;
    if (end > this.view.byteLength) {
      const { view } = newSlice(end * 2);
      copyBytes(this.view, 0, view, 0, start);
      this.view = view;
    }
    writeSlice(value, this.view, start);
    this.offsets.add(end);
    this.count++;
  }

  at(row: number, into: Slice = this.first): Slice {
    const start = this.offsets.at(row);
    return point(into, this.view, start, this.offsets.at(row + 1) - start);
  }

  compare(a: number, b: number): number {
    return compareSlices(this.at(a, this.first), this.at(b, this.second));
  }
}
