import { NO_REF, type Ref } from '@tiny-redis/keyspace/internal';
import {
  boxInHole,
  DIRECTORY,
  HOLE_BYTES,
  isContainer,
  NAMES,
  runAt,
  RUNS,
  setBoxInHole,
  setRun,
  setWord,
  textEnd,
  textStart,
  wordOf,
  type Heap,
} from './layout.ts';
import { nextHole } from './walk.ts';

const BLOCKS_PER_STEP = 256;

/** Offers a container's blocks to the heap in steps. It keeps no address, so the data may change. */
export class Sweep {
  /** For each level, a row, and how many holes of its run are done. */
  private readonly path: number[] = [];
  private left = 0;

  constructor(private readonly heap: Heap) {}

  /** Returns whether the container is done. */
  step(container: Ref): boolean {
    this.left = BLOCKS_PER_STEP;
    return this.sweep(container, 0);
  }

  private sweep(container: Ref, level: number): boolean {
    const { heap, path } = this;
    if (path.length === level) {
      path.push(0, 0);
      for (const part of [DIRECTORY, NAMES]) {
        const block = wordOf(heap, container, part);
        if (block !== NO_REF) setWord(heap, container, part, heap.relocate(block));
      }
    }
    for (; path[level] < wordOf(heap, container, RUNS); path[level]++, path[level + 1] = 0) {
      if (path.length === level + 2 && this.left-- <= 0) return false;
      if (runAt(heap, container, path[level]) === NO_REF) continue;
      const run = heap.relocate(runAt(heap, container, path[level]));
      setRun(heap, container, path[level], run);
      if (!this.sweepHoles(run, level)) return false;
      path.length = level + 2;
    }
    path.length = level;
    return true;
  }

  private sweepHoles(run: Ref, level: number): boolean {
    const { heap, path } = this;
    const view = heap.view(run);
    const end = textEnd(heap, run);
    let passed = 0;
    for (let at = textStart(run); (at = nextHole(view, at, end)) < end; at += HOLE_BYTES) {
      if (passed++ < path[level + 1]) continue;
      const box = heap.relocate(boxInHole(view, at));
      setBoxInHole(view, at, box);
      this.left--;
      if (isContainer(heap, box) && !this.sweep(box, level + 2)) return false;
      path[level + 1] = passed;
    }
    return true;
  }
}
