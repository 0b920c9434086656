/** How large a cuckoo filter's layers are. */
import { MOST_LAYER_BYTES, MOST_LAYERS } from './layers.ts';

export const MOST_SLOTS = 255;
export const MOST_ITERATIONS = 65_535;
const MOST_EXPANSION = 32_768;

export interface CuckooPlan {
  readonly layers: number;
  /** In the first layer. */
  readonly buckets: number;
  readonly bucketSize: number;
  readonly maxIterations: number;
  /** Each layer has this many times the buckets of the one before. With 0 there is only one. */
  readonly expansion: number;
  readonly items: number;
  /** Since the filter was last compacted. */
  readonly deletions: number;
}

function powerOfTwoFrom(least: number): number {
  let power = 1;
  while (power < least) power *= 2;
  return power;
}

export function planFilter(
  capacity: number,
  bucketSize: number,
  maxIterations: number,
  expansion: number,
): CuckooPlan {
  return {
    layers: 1,
    buckets: powerOfTwoFrom(Math.floor(capacity / bucketSize)),
    bucketSize,
    maxIterations,
    expansion: expansion && powerOfTwoFrom(expansion),
    items: 0,
    deletions: 0,
  };
}

export function bucketsIn({ buckets, expansion }: CuckooPlan, layer: number): number {
  return buckets * expansion ** layer;
}

export function bytesOf(plan: CuckooPlan): number {
  let buckets = 0;
  for (let layer = 0; layer < plan.layers; layer++) buckets += bucketsIn(plan, layer);
  return buckets * plan.bucketSize;
}

/** Only in layers of a power of two does a fingerprint's other bucket lead back to the first. */
export function isSound(plan: CuckooPlan): boolean {
  const { layers, buckets, bucketSize, maxIterations, expansion } = plan;
  const within = (value: number, most: number): boolean => value >= 1 && value <= most;
  return (
    within(layers, MOST_LAYERS) &&
    within(bucketSize, MOST_SLOTS) &&
    within(maxIterations, MOST_ITERATIONS) &&
    expansion <= MOST_EXPANSION &&
    within(bucketsIn(plan, layers - 1) * bucketSize, MOST_LAYER_BYTES) &&
    buckets === powerOfTwoFrom(buckets) &&
    (expansion === 0 || expansion === powerOfTwoFrom(expansion))
  );
}
