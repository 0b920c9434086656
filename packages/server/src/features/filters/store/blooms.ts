/**
 * Scalable Bloom filters. An item has two 64-bit hashes, a and b, and in each layer the bits
 * (a + i·b) mod 2^64 mod the layer's size. New items go to the newest layer.
 *
 *   handle:  | layers | flags: u32 | expansion: u32 | unused | rows...
 *   row:     | block | bytes | hashes: u32 | exponent: u32 | and as doubles:
 *            | modulus | items | capacity | bits | error rate | bits per item |
 */
import {
  murmur32,
  murmur64,
  offsetOf,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import {
  isSound,
  NON_SCALING,
  planLayer,
  WIDE_HASH,
  type BloomLayer,
  type BloomPlan,
  type BloomSettings,
} from './bloom-plan.ts';
import {
  ADDED,
  BLOCK,
  FULL,
  LAYERS,
  Layers,
  MOST_COUNTED,
  MOST_LAYERS,
  NEEDS_LAYER,
  PRESENT,
} from './layers.ts';

const FLAGS = 4;
const EXPANSION = 8;
const HEAD_BYTES = 16;

const HASHES = 8;
const EXPONENT = 12;
const MODULUS = 16;
const ITEMS = 24;
const CAPACITY = 32;
const BITS = 40;
const ERROR_RATE = 48;
const BITS_PER_ITEM = 56;
const ROW_BYTES = 64;

const SEED_HIGH = 0xc6a4a793 | 0;
const SEED_LOW = 0x5bd1e995;
const NARROW_SEED = 0x9747b28c | 0;

/** A 64-bit value modulo at most 2^34, by long division in two steps that doubles hold exactly. */
export function remainderOf(high: number, low: number, modulus: number): number {
  const upper = (high >>> 0) * 0x10000 + (low >>> 16);
  const lower = (upper - Math.floor(upper / modulus) * modulus) * 0x10000 + (low & 0xffff);
  return lower - Math.floor(lower / modulus) * modulus;
}

export class Blooms extends Layers {
  /** The second hash of the item at hand. `halves` has the first. */
  private readonly stride = new Int32Array(2);

  constructor(storage: Storage) {
    super(storage, HEAD_BYTES, ROW_BYTES);
  }

  /** It has no layers until `append` gives it some. */
  create({ flags, expansion }: BloomSettings): Ref {
    const handle = this.createHead();
    const view = this.heap.view(handle);
    view.setUint32(offsetOf(handle) + FLAGS, flags, true);
    view.setUint32(offsetOf(handle) + EXPANSION, expansion, true);
    return handle;
  }

  /** Like `grow`, for any sound layer. */
  append(old: Ref, layer: BloomLayer): Ref {
    const handle = this.pushLayer(old, layer.bytes);
    const view = this.heap.view(handle);
    const row = this.rowAt(handle, this.layersOf(handle) - 1);
    view.setUint32(row + HASHES, layer.hashes, true);
    view.setUint32(row + EXPONENT, layer.exponent, true);
    view.setFloat64(row + MODULUS, layer.exponent > 0 ? 2 ** layer.exponent : layer.bits, true);
    view.setFloat64(row + ITEMS, layer.items, true);
    view.setFloat64(row + CAPACITY, layer.capacity, true);
    view.setFloat64(row + BITS, layer.bits, true);
    view.setFloat64(row + ERROR_RATE, layer.errorRate, true);
    view.setFloat64(row + BITS_PER_ITEM, layer.bitsPerItem, true);
    return handle;
  }

  /** A filter of this shape, with no bit set. */
  build(plan: BloomPlan): Ref {
    let handle = this.create(plan);
    try {
      for (const layer of plan.layers) handle = this.append(handle, layer);
    } catch (error) {
      this.free(handle);
      throw error;
    }
    return handle;
  }

  setItems(handle: Ref, index: number, items: number): void {
    this.heap.view(handle).setFloat64(this.rowAt(handle, index) + ITEMS, items, true);
  }

  planOf(handle: Ref): BloomPlan {
    const length = this.layersOf(handle);
    const layers = Array.from({ length }, (_, index) => this.describeLayer(handle, index));
    return { ...this.settingsOf(handle), layers };
  }

  sizeOf(handle: Ref): number {
    const view = this.heap.view(handle);
    let items = 0;
    for (let index = 0; index < this.layersOf(handle); index++) {
      items += view.getFloat64(this.rowAt(handle, index) + ITEMS, true);
    }
    return Math.min(items, MOST_COUNTED);
  }

  has(handle: Ref, item: Slice): boolean {
    const view = this.heap.view(handle);
    const at = offsetOf(handle);
    this.hash(item, view.getInt32(at + FLAGS, true));
    return this.isInAny(view, at, view.getInt32(at + LAYERS, true));
  }

  add(handle: Ref, item: Slice): number {
    const view = this.heap.view(handle);
    const at = offsetOf(handle);
    const flags = view.getInt32(at + FLAGS, true);
    const older = view.getInt32(at + LAYERS, true) - 1;
    const row = at + HEAD_BYTES + older * ROW_BYTES;
    const items = view.getFloat64(row + ITEMS, true);
    const isFull = items >= view.getFloat64(row + CAPACITY, true);
    this.hash(item, flags);
    if (this.isInAny(view, at, isFull ? older + 1 : older)) return PRESENT;
    if (isFull) return flags & NON_SCALING ? FULL : NEEDS_LAYER;
    if (this.probe(view, row, true)) return PRESENT;
    view.setFloat64(row + ITEMS, items + 1, true);
    return ADDED;
  }

  nextLayerBytes(handle: Ref): number {
    const next = this.nextLayer(handle);
    const isPossible = next.capacity >= 1 && isSound(next) && this.layersOf(handle) < MOST_LAYERS;
    return isPossible ? next.bytes : Infinity;
  }

  grow(handle: Ref): Ref {
    return this.append(handle, this.nextLayer(handle));
  }

  private nextLayer(handle: Ref): BloomLayer {
    const { flags, expansion } = this.settingsOf(handle);
    const { capacity, errorRate } = this.describeLayer(handle, this.layersOf(handle) - 1);
    return planLayer(flags, capacity * expansion, errorRate / 2);
  }

  private settingsOf(handle: Ref): BloomSettings {
    const view = this.heap.view(handle);
    const at = offsetOf(handle);
    return {
      flags: view.getUint32(at + FLAGS, true),
      expansion: view.getUint32(at + EXPANSION, true),
    };
  }

  private describeLayer(handle: Ref, index: number): BloomLayer {
    const view = this.heap.view(handle);
    const row = this.rowAt(handle, index);
    return {
      capacity: view.getFloat64(row + CAPACITY, true),
      items: view.getFloat64(row + ITEMS, true),
      errorRate: view.getFloat64(row + ERROR_RATE, true),
      bitsPerItem: view.getFloat64(row + BITS_PER_ITEM, true),
      hashes: view.getInt32(row + HASHES, true),
      bytes: this.layerAt(handle, index).length,
      bits: view.getFloat64(row + BITS, true),
      exponent: view.getInt32(row + EXPONENT, true),
    };
  }

  private hash(item: Slice, flags: number): void {
    const { halves, stride } = this;
    if (flags & WIDE_HASH) {
      murmur64(item, SEED_HIGH, SEED_LOW, halves);
      murmur64(item, halves[0], halves[1], stride);
    } else {
      halves[0] = stride[0] = 0;
      halves[1] = murmur32(item, NARROW_SEED);
      stride[1] = murmur32(item, halves[1]);
    }
  }

  /** Looks in the oldest `count` layers, the largest first. */
  private isInAny(view: DataView, at: number, count: number): boolean {
    for (let index = count - 1; index >= 0; index--) {
      if (this.probe(view, at + HEAD_BYTES + index * ROW_BYTES, false)) return true;
    }
    return false;
  }

  /** Returns whether a layer had all of the item's bits. With `sets`, it has them afterwards. */
  private probe(rows: DataView, row: number, sets: boolean): boolean {
    const block = rows.getInt32(row + BLOCK, true);
    const hashes = rows.getInt32(row + HASHES, true);
    const modulus = rows.getFloat64(row + MODULUS, true);
    const view = this.heap.view(block);
    const start = offsetOf(block);
    const strideHigh = this.stride[0];
    const strideLow = this.stride[1];
    let high = this.halves[0];
    let low = this.halves[1];
    let missing = 0;
    let done = 0;
    while (done < hashes && (sets || missing === 0)) {
      const bit = remainderOf(high, low, modulus);
      const at = start + ((bit / 8) | 0);
      const mask = 1 << (bit & 7);
      const byte = view.getUint8(at);
      missing |= mask & ~byte;
      if (sets) view.setUint8(at, byte | mask);
      const sum = (low + strideLow) | 0;
      const carry = ((low & strideLow) | ((low | strideLow) & ~sum)) >>> 31;
      high = (high + strideHigh + carry) | 0;
      low = sum;
      done++;
    }
    this.steps += done;
    return missing === 0;
  }
}
