/** How large a Bloom filter's layers are. The constants have just the digits that Redis's have. */
import { MOST_COUNTED, MOST_LAYER_BYTES } from './layers.ts';

const LN2 = 0.693147180559945;
const LN2_SQUARED = 0.480453013918201;
/** The smallest error rate that a double holds asks for 1,075. */
const MOST_HASHES = 1100;

/** A filter's flags, as files have them. Without the first two, it dates from before RedisBloom 2.2. */
export const EXACT_SIZE = 1;
export const WIDE_HASH = 4;
export const NON_SCALING = 8;

export interface BloomSettings {
  readonly flags: number;
  /** Each layer takes this many times the items of the one before. */
  readonly expansion: number;
}

export interface BloomLayer {
  readonly capacity: number;
  readonly items: number;
  readonly errorRate: number;
  readonly bitsPerItem: number;
  readonly hashes: number;
  readonly bytes: number;
  readonly bits: number;
  /** If not 0, two to this power stands in for `bits`. */
  readonly exponent: number;
}

export interface BloomPlan extends BloomSettings {
  readonly layers: readonly BloomLayer[];
}

/** It may come out too large, or with no error rate left to halve: ask `isSound`. */
export function planLayer(flags: number, wanted: number, errorRate: number): BloomLayer {
  const bitsPerItem = -Math.log(errorRate) / LN2_SQUARED;
  const needed = wanted * bitsPerItem;
  let capacity = wanted;
  let exponent = 0;
  let bits = Math.max(1, Math.floor(needed));
  if ((flags & EXACT_SIZE) === 0) {
    while (exponent < 64 && 2 ** exponent <= needed) exponent++;
    bits = 2 ** exponent;
    capacity += Math.floor(Math.floor(bits - needed) / bitsPerItem);
  }
  const bytes = Math.ceil(bits / 64) * 8;
  const hashes = Math.ceil(LN2 * bitsPerItem);
  return { capacity, items: 0, errorRate, bitsPerItem, hashes, bytes, bits: bytes * 8, exponent };
}

/** The layers' error rates are a half, a quarter and so on of the filter's, so their sum stays below it. */
export function planFilter(
  capacity: number,
  errorRate: number,
  settings: BloomSettings,
): BloomPlan {
  const share = settings.flags & NON_SCALING ? errorRate : errorRate / 2;
  return { ...settings, layers: [planLayer(settings.flags, capacity, share)] };
}

export function areKnownFlags(flags: number): boolean {
  return flags === (flags & (EXACT_SIZE | WIDE_HASH | NON_SCALING));
}

/** Whether a layer's figures agree, and keep every probe within its bytes. */
export function isSound(layer: BloomLayer): boolean {
  const { errorRate, hashes, bytes, bits } = layer;
  return (
    errorRate > 0 &&
    errorRate < 1 &&
    hashes >= 1 &&
    hashes <= MOST_HASHES &&
    hashes === Math.ceil(LN2 * layer.bitsPerItem) &&
    bytes <= MOST_LAYER_BYTES &&
    bits <= bytes * 8 &&
    bits > bytes * 8 - 64 &&
    bits >= 2 ** layer.exponent
  );
}

export function totalOf(
  layers: readonly BloomLayer[],
  field: 'items' | 'capacity' | 'bytes',
): number {
  return Math.min(
    layers.reduce((sum, layer) => sum + layer[field], 0),
    MOST_COUNTED,
  );
}
