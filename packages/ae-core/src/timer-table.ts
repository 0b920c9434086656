import type { TimeHandler } from './api.ts';

export type Finalizer = ((id: number) => void) | undefined;

/** No timer has this id. */
export const NONE = 0;
/** The `PLACE` of a timer that is not in the heap. */
export const OUTSIDE = -1;

// A timer's numbers fill one cache line of `cells`. As objects, they would lie all over V8's heap.
const ROW = 8;
const ID = 0;
export const DUE = 1;
/** Breaks ties: of two timers due together, the one with the lower number comes first. */
export const ORDER = 2;
/** Its place in the heap, which lets it be removed without a search. */
export const PLACE = 3;
/** The lane of its run, and the ids of its neighbours there. */
export const LANE = 4;
export const PREVIOUS = 5;
export const NEXT = 6;

const FIRST_SLOTS = 8;

/**
 * Timers by ids that it hands out, which rise and never repeat. A timer's slot is the low bits of
 * its id, and an id whose slot is taken is skipped, so there is no hashing and no collision.
 */
export class TimerTable {
  /** `add` may replace it, and move the rows. */
  cells = new Float64Array(FIRST_SLOTS * ROW);
  /** A handler and a finalizer for each slot. */
  private callbacks = new Array<TimeHandler | Finalizer>(2 * FIRST_SLOTS).fill(undefined);
  private mask = FIRST_SLOTS - 1;
  private size = 0;
  private lastId = NONE;

  /** Where in `cells` a timer's row starts. */
  rowOf(id: number): number {
    return (id & this.mask) * ROW;
  }

  /** Returns the new timer's id. */
  add(handler: TimeHandler, finalizer: Finalizer): number {
    if (2 * this.size > this.mask) this.grow();
    const { cells, callbacks } = this;
    do this.lastId++;
    while (cells[this.rowOf(this.lastId) + ID] !== NONE);
    const id = this.lastId;
    cells[this.rowOf(id) + ID] = id;
    cells[this.rowOf(id) + PLACE] = OUTSIDE;
    callbacks[2 * (id & this.mask)] = handler;
    callbacks[2 * (id & this.mask) + 1] = finalizer;
    this.size++;
    return id;
  }

  has(id: number): boolean {
    // The id may come from untyped code, and `&` throws on a BigInt or a Symbol.
    return typeof id === 'number' && id !== NONE && this.cells[this.rowOf(id) + ID] === id;
  }

  handlerOf(id: number): TimeHandler {
    return this.callbacks[2 * (id & this.mask)] as TimeHandler;
  }

  finalizerOf(id: number): Finalizer {
    return this.callbacks[2 * (id & this.mask) + 1];
  }

  /** The timer must exist. */
  delete(id: number): void {
    this.cells[this.rowOf(id) + ID] = NONE;
    this.callbacks[2 * (id & this.mask)] = this.callbacks[2 * (id & this.mask) + 1] = undefined;
    this.size--;
  }

  /** In rising order. */
  ids(): number[] {
    return [...this.cells.filter((cell, at) => at % ROW === ID && cell !== NONE).sort()];
  }

  /** Ids that differ in their low bits still do when one more bit is taken. */
  private grow(): void {
    const { cells, callbacks } = this;
    this.mask = 2 * this.mask + 1;
    this.cells = new Float64Array(2 * cells.length);
    this.callbacks = new Array<Finalizer>(2 * callbacks.length).fill(undefined);
    for (let slot = 0; slot * ROW < cells.length; slot++) {
      const id = cells[slot * ROW + ID];
      if (id === NONE) continue;
      const to = id & this.mask;
      for (let cell = 0; cell < ROW; cell++) this.cells[to * ROW + cell] = cells[slot * ROW + cell];
      this.callbacks[2 * to] = callbacks[2 * slot];
      this.callbacks[2 * to + 1] = callbacks[2 * slot + 1];
    }
  }
}
