// What `list-max-listpack-size` allows in one block. Weights are as Redis counts bytes, so that a
// list changes its encoding when it would there.

/** What an empty listpack weighs. */
const BASE_WEIGHT = 7;
/** Bounds a block whose limit is a number of elements. */
const SAFE_WEIGHT = 8192;

/** What an element is taken to need beyond its length, when it is to join a block of a chain. */
export const ELEMENT_ALLOWANCE = 8;

function maxWeight(fill: number): number {
  return fill >= 0 ? SAFE_WEIGHT : 2048 << Math.min(-fill, 5);
}

export function fitsBlock(fill: number, count: number, weight: number): boolean {
  return BASE_WEIGHT + weight <= maxWeight(fill) && (fill < 0 || count <= Math.max(fill, 1));
}

/** Only a list at half the limit is packed again, so that one near it does not flip to and fro. */
export function fitsHalfBlock(fill: number, count: number, weight: number): boolean {
  return fill < 0 ? BASE_WEIGHT + weight <= maxWeight(fill) / 2 : count <= fill >> 1;
}
