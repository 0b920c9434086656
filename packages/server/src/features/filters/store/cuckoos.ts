/**
 * Cuckoo filters. An item's MurmurHash64A gives its place, and a fingerprint from 1 to 255.
 *
 *   handle:  | layers | bucket size: u32 | iterations: u32 | expansion: u32 | and as doubles:
 *            | buckets | items | deletions | rows...
 */
import {
  murmur64,
  offsetOf,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import { bucketsIn, isSound, type CuckooPlan } from './cuckoo-plan.ts';
import { CuckooTable, VACANT } from './cuckoo-table.ts';
import { ADDED, BLOCK, BYTES, FULL, Layers, NEEDS_LAYER, PRESENT } from './layers.ts';

const BUCKET_SIZE = 4;
const MAX_ITERATIONS = 8;
const EXPANSION = 12;
const BUCKETS = 16;
const ITEMS = 24;
const DELETIONS = 32;
const HEAD_BYTES = 40;
const ROW_BYTES = 8;

/** A filter is compacted once its deletions pass this share of its items. */
const COMPACTION_SHARE = 0.1;
/** A compaction leaves the rest where it is after so many. It is a count, so a replica does the same. */
const COMPACTION_STEPS = 2 ** 27;
/** Reaching a bucket costs about as much as looking at so many slots. */
const BUCKET_STEPS = 4;

export class Cuckoos extends Layers {
  // Of the item at hand.
  private place = 0;
  private print = 0;

  constructor(storage: Storage) {
    super(storage, HEAD_BYTES, ROW_BYTES);
  }

  /** It has no layers until `grow` gives it some. */
  create(plan: CuckooPlan): Ref {
    const handle = this.createHead();
    const view = this.heap.view(handle);
    view.setUint32(offsetOf(handle) + BUCKET_SIZE, plan.bucketSize, true);
    view.setUint32(offsetOf(handle) + MAX_ITERATIONS, plan.maxIterations, true);
    view.setUint32(offsetOf(handle) + EXPANSION, plan.expansion, true);
    this.setFigure(handle, BUCKETS, plan.buckets);
    this.setFigure(handle, ITEMS, plan.items);
    this.setFigure(handle, DELETIONS, plan.deletions);
    return handle;
  }

  /** A filter of this shape, with every slot vacant. */
  build(plan: CuckooPlan): Ref {
    let handle = this.create(plan);
    try {
      for (let layer = 0; layer < plan.layers; layer++) handle = this.grow(handle);
    } catch (error) {
      this.free(handle);
      throw error;
    }
    return handle;
  }

  planOf(handle: Ref): CuckooPlan {
    return {
      layers: this.layersOf(handle),
      buckets: this.figure(handle, BUCKETS),
      bucketSize: this.setting(handle, BUCKET_SIZE),
      maxIterations: this.setting(handle, MAX_ITERATIONS),
      expansion: this.setting(handle, EXPANSION),
      items: this.figure(handle, ITEMS),
      deletions: this.figure(handle, DELETIONS),
    };
  }

  sizeOf(handle: Ref): number {
    return this.figure(handle, ITEMS);
  }

  has(handle: Ref, item: Slice): boolean {
    this.hash(item);
    return this.isInAny(handle);
  }

  count(handle: Ref, item: Slice): number {
    this.hash(item);
    let count = 0;
    for (let layer = this.layersOf(handle) - 1; layer >= 0; layer--) {
      count += this.visit(handle, layer).count(this.place, this.print);
    }
    return count;
  }

  add(handle: Ref, item: Slice, once: boolean): number {
    this.hash(item);
    if (once && this.isInAny(handle)) return PRESENT;
    if (!this.settle(handle)) return this.setting(handle, EXPANSION) === 0 ? FULL : NEEDS_LAYER;
    this.setFigure(handle, ITEMS, this.figure(handle, ITEMS) + 1);
    return ADDED;
  }

  /** Takes out one of the item's fingerprints, and returns whether there was one. */
  remove(handle: Ref, item: Slice): boolean {
    this.hash(item);
    const layers = this.layersOf(handle);
    let layer = layers - 1;
    while (layer >= 0 && !this.visit(handle, layer).remove(this.place, this.print)) layer--;
    if (layer < 0) return false;
    // A loaded filter may hold more than it counts.
    const items = Math.max(0, this.figure(handle, ITEMS) - 1);
    const deletions = this.figure(handle, DELETIONS) + 1;
    this.setFigure(handle, ITEMS, items);
    this.setFigure(handle, DELETIONS, deletions);
    if (layers > 1 && deletions > items * COMPACTION_SHARE) this.compact(handle, false);
    return true;
  }

  /**
   * Moves fingerprints to older layers, and frees the newest ones that this empties. Unless it is
   * `thorough`, it ends with the first layer that stays.
   */
  compact(handle: Ref, thorough: boolean): void {
    this.steps = 0;
    let onTop = true;
    for (let layer = this.layersOf(handle) - 1; layer > 0 && (onTop || thorough); layer--) {
      if (!this.drain(handle, layer)) onTop = false;
      if (onTop) this.dropLayer(handle);
    }
    this.setFigure(handle, DELETIONS, 0);
  }

  nextLayerBytes(handle: Ref): number {
    const plan = this.planOf(handle);
    if (!isSound({ ...plan, layers: plan.layers + 1 })) return Infinity;
    return bucketsIn(plan, plan.layers) * plan.bucketSize;
  }

  grow(handle: Ref): Ref {
    const plan = this.planOf(handle);
    return this.pushLayer(handle, bucketsIn(plan, plan.layers) * plan.bucketSize);
  }

  private hash(item: Slice): void {
    const { halves } = this;
    murmur64(item, 0, 0, halves);
    const high = halves[0];
    const low = halves[1];
    this.place = low;
    // 2^16 leaves 1 when divided by 255, so the sum of the quarters leaves what the whole hash does.
    this.print = (((high >>> 16) + (high & 0xffff) + (low >>> 16) + (low & 0xffff)) % 255) + 1;
  }

  private isInAny(handle: Ref): boolean {
    for (let layer = this.layersOf(handle) - 1; layer >= 0; layer--) {
      if (this.visit(handle, layer).has(this.place, this.print)) return true;
    }
    return false;
  }

  /** The newest layer with room takes the item. Failing that, the newest of all is made to. */
  private settle(handle: Ref): boolean {
    const newest = this.layersOf(handle) - 1;
    for (let layer = newest; layer >= 0; layer--) {
      if (this.visit(handle, layer).put(this.place, this.print)) return true;
    }
    const table = this.visit(handle, newest);
    const found = table.force(this.place, this.print, this.setting(handle, MAX_ITERATIONS));
    this.steps += table.moves * (this.setting(handle, BUCKET_SIZE) + 2 * BUCKET_STEPS);
    return found;
  }

  /** Returns whether the layer is empty afterwards. */
  private drain(handle: Ref, layer: number): boolean {
    const { view, start, length } = this.visit(handle, layer);
    const bucketSize = this.setting(handle, BUCKET_SIZE);
    let isEmpty = true;
    for (let slot = 0; slot < length; slot++) {
      const print = view.getUint8(start + slot);
      if (print === VACANT) continue;
      if (this.steps > COMPACTION_STEPS) return false;
      // No older layer has more buckets, so this bucket's number is enough of the item's place.
      const place = (slot / bucketSize) | 0;
      let older = 0;
      while (older < layer && !this.visit(handle, older).put(place, print)) older++;
      if (older < layer) view.setUint8(start + slot, VACANT);
      else isEmpty = false;
    }
    return isEmpty;
  }

  /** Opens a layer, and counts a look at two of its buckets. */
  private visit(handle: Ref, layer: number): CuckooTable {
    const rows = this.heap.view(handle);
    const row = this.rowAt(handle, layer);
    const block = rows.getInt32(row + BLOCK, true);
    const bytes = rows.getInt32(row + BYTES, true);
    const bucketSize = this.setting(handle, BUCKET_SIZE);
    this.steps += 2 * (bucketSize + BUCKET_STEPS);
    return new CuckooTable(this.heap.view(block), offsetOf(block), bytes, bucketSize);
  }

  private setting(handle: Ref, field: number): number {
    return this.heap.view(handle).getInt32(offsetOf(handle) + field, true);
  }

  private figure(handle: Ref, field: number): number {
    return this.heap.view(handle).getFloat64(offsetOf(handle) + field, true);
  }

  private setFigure(handle: Ref, field: number, value: number): void {
    this.heap.view(handle).setFloat64(offsetOf(handle) + field, value, true);
  }
}
