import { MIN_INT64, type Int64 } from '../../bytes/integer.ts';
import type { Slice } from '../../bytes/slice.ts';
import { mergeDense } from './dense.ts';
import { isDenseSketch, MAX_RANK, REGISTER_BITS, REGISTERS } from './layout.ts';
import { mergeSparse } from './sparse.ts';

/** The registers of any number of sketches taken together, a byte each. */
export class SketchUnion {
  readonly ranks = new Uint8Array(REGISTERS);

  private readonly histogram = new Int32Array(1 << REGISTER_BITS);

  clear(): this {
    this.ranks.fill(0);
    return this;
  }

  /** Throws `CorruptSketchError`. */
  include(sketch: Slice): this {
    if (isDenseSketch(sketch)) mergeDense(sketch, this.ranks);
    else mergeSparse(sketch, this.ranks);
    return this;
  }

  /**
   * The number of distinct elements, by the improved estimator of Otmar Ertl, "New cardinality
   * estimation algorithms for HyperLogLog sketches" (2017), whose names sigma and tau keep.
   */
  estimate(): Int64 {
    const { ranks, histogram } = this;
    histogram.fill(0);
    for (let index = 0; index < REGISTERS; index++) histogram[ranks[index]]++;
    let sum = REGISTERS * tau(1 - histogram[MAX_RANK] / REGISTERS);
    for (let rank = MAX_RANK - 1; rank > 0; rank--) sum = (sum + histogram[rank]) / 2;
    sum += REGISTERS * sigma(histogram[0] / REGISTERS);
    const count = Math.round((REGISTERS * REGISTERS * (Math.LOG2E / 2)) / sum);
    // Only forged registers overflow, and this is what Redis answers for them.
    return count < 2 ** 63 ? count : MIN_INT64;
  }
}

/** Corrects for the share of registers that are still zero. */
function sigma(share: number): number {
  if (share === 1) return Infinity;
  let sum = share;
  for (let power = share * share, weight = 1; ; power *= power, weight *= 2) {
    const next = sum + power * weight;
    if (next === sum) return sum;
    sum = next;
  }
}

/** Corrects for saturated registers, given the share of the others. */
function tau(share: number): number {
  if (share === 0 || share === 1) return 0;
  let sum = 1 - share;
  for (let root = Math.sqrt(share), weight = 0.5; ; root = Math.sqrt(root), weight /= 2) {
    const next = sum - (1 - root) * (1 - root) * weight;
    if (next === sum) return sum / 3;
    sum = next;
  }
}
