/** Walks over all the blocks of a box. */
import { emptySlice, NO_REF, point, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import {
  ARRAY,
  boxInHole,
  DIRECTORY,
  HEAD,
  HOLE,
  HOLE_BYTES,
  isContainer,
  NAMES,
  runAt,
  RUNS,
  textEnd,
  textStart,
  wordOf,
  type Heap,
} from './layout.ts';

const PUNCTUATION = new DataView(Uint8Array.of(0x5b, 0x5d, 0x7b, 0x7d, 0x2c).buffer);
const COMMA_AT = 4;

// Positions that are in no run. A comma is due between two.
const BEFORE_RUN = -1;
const BETWEEN_RUNS = -2;

/** The first hole of a run from `at` on, or else `end`. */
export function nextHole(view: DataView, at: number, end: number): number {
  // Canonical text has no control characters, so the mark can be nothing else.
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    if ((((word - 0x02020202) | 0) & ~word & 0x80808080) !== 0) break;
  }
  while (at < end && view.getUint8(at) !== HOLE) at++;
  return at;
}

/**
 * Goes through a box in the order of its text. It keeps a stack of its own, so that it can stop
 * anywhere and a step costs the same at any depth.
 */
export class Walk {
  /** The piece of text that the last step reached. */
  readonly piece: Slice = emptySlice();

  /** For each open container: itself, a row, and a position in that row's run. */
  private readonly stack: number[] = [];

  /** `leave` gets each block once the walk needs it no more. */
  constructor(
    private readonly heap: Heap,
    private entering: Ref,
    private readonly leave?: (block: Ref) => void,
  ) {}

  /** Moves to the next piece, and returns whether there is one. */
  step(): boolean {
    if (this.entering !== NO_REF) return this.enter();
    const { heap, stack } = this;
    const top = stack.length - 3;
    if (top < 0) return false;
    const container = stack[top];
    for (const runs = wordOf(heap, container, RUNS); stack[top + 1] < runs; stack[top + 1]++) {
      const run = runAt(heap, container, stack[top + 1]);
      if (run === NO_REF) continue;
      const end = textEnd(heap, run);
      let at = stack[top + 2];
      if (at === BETWEEN_RUNS) {
        stack[top + 2] = BEFORE_RUN;
        return this.reach(PUNCTUATION, COMMA_AT, COMMA_AT + 1);
      }
      if (at === BEFORE_RUN) at = textStart(run);
      if (at < end) {
        const view = heap.view(run);
        const hole = nextHole(view, at, end);
        if (hole < end) this.entering = boxInHole(view, hole);
        stack[top + 2] = hole < end ? hole + HOLE_BYTES : end;
        return this.reach(view, at, hole);
      }
      stack[top + 2] = BETWEEN_RUNS;
      this.leave?.(run);
    }
    stack.length = top;
    const bracket = wordOf(heap, container, HEAD) === ARRAY ? 1 : 3;
    if (this.leave !== undefined) for (const part of partsOf(heap, container)) this.leave(part);
    return this.reach(PUNCTUATION, bracket, bracket + 1);
  }

  private enter(): true {
    const { heap, entering: box } = this;
    this.entering = NO_REF;
    if (isContainer(heap, box)) {
      this.stack.push(box, 0, BEFORE_RUN);
      const bracket = wordOf(heap, box, HEAD) === ARRAY ? 0 : 2;
      return this.reach(PUNCTUATION, bracket, bracket + 1);
    }
    this.reach(heap.view(box), textStart(box), textEnd(heap, box));
    this.leave?.(box);
    return true;
  }

  private reach(view: DataView, start: number, end: number): true {
    point(this.piece, view, start, end - start);
    return true;
  }
}

/** A container's own blocks. */
function partsOf(heap: Heap, container: Ref): Ref[] {
  const parts = [wordOf(heap, container, DIRECTORY), wordOf(heap, container, NAMES), container];
  return parts.filter((part) => part !== NO_REF);
}

/** Returns the length of the box's text. */
export function eachBlock(heap: Heap, box: Ref, visit: (block: Ref) => void): number {
  let length = 0;
  for (const walk = new Walk(heap, box, visit); walk.step();) length += walk.piece.length;
  return length;
}
