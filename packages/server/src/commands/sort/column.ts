import {
  compareSlices,
  copyBytes,
  emptySlice,
  newSlice,
  point,
  writeSlice,
  type Slice,
} from '@tiny-redis/keyspace/internal';

/** Copies of byte strings, by number. They lie outside V8's heap, which a huge SORT would fill. */
export class Column {
  count = 0;

  private view = newSlice(64).view;
  private readonly offsets: Float64Array;
  private readonly first = emptySlice();
  private readonly second = emptySlice();

  constructor(capacity: number) {
    this.offsets = new Float64Array(capacity + 1);
  }

  add(value: Slice): void {
    const start = this.offsets[this.count];
    const end = start + value.length;
    if (end > this.view.byteLength) {
      const { view } = newSlice(end * 2);
      copyBytes(this.view, 0, view, 0, start);
      this.view = view;
    }
    writeSlice(value, this.view, start);
    this.offsets[++this.count] = end;
  }

  at(row: number, into: Slice = this.first): Slice {
    const start = this.offsets[row];
    return point(into, this.view, start, this.offsets[row + 1] - start);
  }

  compare(a: number, b: number): number {
    return compareSlices(this.at(a, this.first), this.at(b, this.second));
  }
}
