import { DUE, NONE, ORDER, OUTSIDE, PLACE, type TimerTable } from './timer-table.ts';

/** Four due times lie side by side, so a level costs one cache line and there are half as many. */
const CHILDREN = 4;

function doubled(numbers: Float64Array): Float64Array<ArrayBuffer> {
  const more = new Float64Array(2 * numbers.length);
  more.set(numbers);
  return more;
}

/** A min-heap of timers by the time when they are due. */
export class TimerHeap {
  private ids = new Float64Array(8);
  /** Copied from the table, so that comparing two timers visits neither. */
  private times = new Float64Array(8);
  private size = 0;

  constructor(private readonly table: TimerTable) {}

  first(): number {
    return this.size === 0 ? NONE : this.ids[0];
  }

  add(id: number): void {
    if (this.size + 1 === this.ids.length) {
      this.ids = doubled(this.ids);
      this.times = doubled(this.times);
    }
    this.settle(id, this.size++);
  }

  remove(id: number): void {
    this.replace(id, this.ids[--this.size]);
  }

  replace(id: number, successor: number): void {
    const place = this.table.rowOf(id) + PLACE;
    if (successor !== id) this.settle(successor, this.table.cells[place] | 0);
    this.table.cells[place] = OUTSIDE;
  }

  /**
   * Moves the hole at `start` up or down to where a timer belongs, and puts it there. Meanwhile it
   * waits just past the end of the heap, since V8 would allocate to pass its time around.
   */
  private settle(id: number, start: number): void {
    const { table, size } = this;
    this.ids[size] = id;
    this.times[size] = table.cells[table.rowOf(id) + DUE];
    let place = start;
    while (place > 0 && this.precedes(size, (place - 1) >> 2)) {
      place = this.move((place - 1) >> 2, place);
    }
    for (let first = CHILDREN * place + 1; first < size; first = CHILDREN * place + 1) {
      let least = first;
      for (let child = first + 1; child < first + CHILDREN && child < size; child++) {
        if (this.precedes(child, least)) least = child;
      }
      if (!this.precedes(least, size)) break;
      place = this.move(least, place);
    }
    this.move(size, place);
  }

  private precedes(place: number, other: number): boolean {
    const { times, ids, table } = this;
    if (times[place] !== times[other]) return times[place] < times[other];
    const { cells } = table;
    return cells[table.rowOf(ids[place]) + ORDER] < cells[table.rowOf(ids[other]) + ORDER];
  }

  /** Returns the place that it left. */
  private move(from: number, to: number): number {
    const { times, ids, table } = this;
    ids[to] = ids[from];
    times[to] = times[from];
    table.cells[table.rowOf(ids[to]) + PLACE] = to;
    return from;
  }
}
