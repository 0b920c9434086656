import { TimerHeap } from './timer-heap.ts';
import { DUE, LANE, NEXT, NONE, OUTSIDE, PLACE, PREVIOUS, type TimerTable } from './timer-table.ts';

/** A power of two. Delays that share a lane only make its runs shorter. */
const LANES = 64;

/**
 * Timers by `DUE`, then by `ORDER`. Those with one delay fall due in the order that they come, so
 * they are linked into a run, and only the first of each run is in the heap. Most programs use few
 * delays, and then no step depends on the number of timers.
 */
export class TimerQueue {
  private readonly heap: TimerHeap;
  /** For each lane, the end of the run that is still growing. */
  private readonly ends = new Float64Array(LANES);

  constructor(private readonly table: TimerTable) {
    this.heap = new TimerHeap(table);
  }

  first(): number {
    return this.heap.first();
  }

  has(id: number): boolean {
    const row = this.table.rowOf(id);
    return this.table.cells[row + PLACE] !== OUTSIDE || this.table.cells[row + PREVIOUS] !== NONE;
  }

  /** The timer has its `DUE`, and an `ORDER` above all before it. */
  add(id: number, delay: number): void {
    const { table, ends } = this;
    const { cells } = table;
    const row = table.rowOf(id);
    const lane = (cells[row + LANE] = delay & (LANES - 1));
    const end = ends[lane];
    ends[lane] = id;
    if (end === NONE || cells[table.rowOf(end) + DUE] > cells[row + DUE]) return this.heap.add(id);
    cells[table.rowOf(end) + NEXT] = id;
    cells[row + PREVIOUS] = end;
  }

  remove(id: number): void {
    const { table, ends } = this;
    const { cells } = table;
    const row = table.rowOf(id);
    const previous = cells[row + PREVIOUS];
    const next = cells[row + NEXT];
    cells[row + PREVIOUS] = cells[row + NEXT] = NONE;
    if (next !== NONE) cells[table.rowOf(next) + PREVIOUS] = previous;
    else if (ends[cells[row + LANE] | 0] === id) ends[cells[row + LANE] | 0] = previous;

    if (previous !== NONE) cells[table.rowOf(previous) + NEXT] = next;
    else if (next !== NONE) this.heap.replace(id, next);
    else this.heap.remove(id);
  }
}
