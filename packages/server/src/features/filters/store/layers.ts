/**
 * A filter of either kind is a stack of layers, which Redis calls sub-filters. Its handle lists
 * them, oldest first, and each layer's bytes are a block of their own.
 *
 *   handle:  | layers: u32 | the kind's fields | row | row | ...
 *   row:     | block: ref | bytes: u32 | the kind's fields |
 */
import {
  offsetOf,
  writeSlice,
  type Disposal,
  type Ref,
  type Slice,
  type Storage,
  type ValueStore,
} from '@tiny-redis/keyspace/internal';

export const LAYERS = 0;
export const BLOCK = 0;
export const BYTES = 4;

export const MOST_LAYERS = 65_535;
/** The heap's largest block. */
export const MOST_LAYER_BYTES = 2 ** 31 - 2 ** 14;
/** Counts are doubles, and stop here. */
export const MOST_COUNTED = 2 ** 53;

/** What adding an item came to. Only `ADDED` has changed anything. */
export const ADDED = 1;
export const PRESENT = 0;
export const FULL = -1;
export const NEEDS_LAYER = -2;

const LAYERS_PER_STEP = 256;
/** To a snapshot, so many bytes weigh as one element of a collection. */
const BYTES_PER_PART = 64;

export abstract class Layers implements ValueStore {
  /** Counts the bits and slots that are looked at, so that a command can stop in time. */
  steps = 0;

  protected readonly heap: Storage['heap'];
  protected readonly halves = new Int32Array(2);

  constructor(
    { heap }: Storage,
    private readonly headBytes: number,
    private readonly rowBytes: number,
  ) {
    this.heap = heap;
  }

  /** The number of items. */
  abstract sizeOf(handle: Ref): number;
  abstract has(handle: Ref, item: Slice): boolean;
  /** With `once`, an item that seems to be there is not added again. */
  abstract add(handle: Ref, item: Slice, once: boolean): number;
  /** The size of the layer that `grow` would add, or Infinity if there can be none. */
  abstract nextLayerBytes(handle: Ref): number;
  /** Adds a layer, and returns the handle, which may have moved. If it throws, nothing has changed. */
  abstract grow(handle: Ref): Ref;

  layersOf(handle: Ref): number {
    return this.heap.view(handle).getInt32(offsetOf(handle) + LAYERS, true);
  }

  /** A layer's bytes, where they lie. */
  layerAt(handle: Ref, index: number): Slice {
    const block = this.blockAt(handle, index);
    const length = this.heap.view(handle).getInt32(this.rowAt(handle, index) + BYTES, true);
    return { view: this.heap.view(block), start: offsetOf(block), length };
  }

  /** Of all layers together. */
  bytesOf(handle: Ref): number {
    let bytes = 0;
    for (let i = this.layersOf(handle); i-- > 0;) bytes += this.layerAt(handle, i).length;
    return bytes;
  }

  overwrite(handle: Ref, index: number, offset: number, bytes: Slice): void {
    const { view, start } = this.layerAt(handle, index);
    writeSlice(bytes, view, start + offset);
  }

  hasMorePartsThan(handle: Ref, limit: number): boolean {
    const layers = this.layersOf(handle);
    return layers > limit || this.bytesOf(handle) > limit * BYTES_PER_PART;
  }

  encodingOf(): string {
    return 'raw';
  }

  memoryOf(handle: Ref): number {
    let bytes = this.heap.sizeOf(handle);
    for (let i = this.layersOf(handle); i-- > 0;)
      bytes += this.heap.sizeOf(this.blockAt(handle, i));
    return bytes;
  }

  copy(handle: Ref): Ref {
    const copy = this.heap.duplicate(handle);
    this.setLayers(copy, 0);
    try {
      for (let i = 0; i < this.layersOf(handle); i++) {
        this.setBlock(copy, i, this.heap.duplicate(this.blockAt(handle, i)));
        this.setLayers(copy, i + 1);
      }
    } catch (error) {
      this.free(copy);
      throw error;
    }
    return copy;
  }

  defragment(handle: Ref, cursor: number): number {
    const layers = this.layersOf(handle);
    const end = Math.min(layers, cursor + LAYERS_PER_STEP);
    for (let i = cursor; i < end; i++) {
      this.setBlock(handle, i, this.heap.relocate(this.blockAt(handle, i)));
    }
    return end < layers ? end : 0;
  }

  *dispose(handle: Ref): Disposal {
    for (let freed = 1; this.layersOf(handle) > 0; freed++) {
      this.dropLayer(handle);
      if (freed % LAYERS_PER_STEP === 0) yield;
    }
    this.heap.free(handle);
  }

  free(handle: Ref): void {
    for (const steps = this.dispose(handle); !steps.next().done;);
  }

  /** A filter with no layers yet, and zeros in its fields. */
  protected createHead(): Ref {
    return this.heap.allocateZeroed(this.headBytes);
  }

  /** Like `grow`. The layer is all zeros, and its row's own fields are left to the caller. */
  protected pushLayer(old: Ref, bytes: number): Ref {
    const index = this.layersOf(old);
    const used = this.headBytes + index * this.rowBytes;
    const block = this.heap.allocateZeroed(bytes);
    let handle: Ref;
    try {
      handle = this.heap.reallocate(old, used + this.rowBytes, used);
    } catch (error) {
      this.heap.free(block);
      throw error;
    }
    this.setBlock(handle, index, block);
    this.heap.view(handle).setUint32(this.rowAt(handle, index) + BYTES, bytes, true);
    this.setLayers(handle, index + 1);
    return handle;
  }

  protected dropLayer(handle: Ref): void {
    const last = this.layersOf(handle) - 1;
    this.heap.free(this.blockAt(handle, last));
    this.setLayers(handle, last);
  }

  protected rowAt(handle: Ref, index: number): number {
    return offsetOf(handle) + this.headBytes + index * this.rowBytes;
  }

  private blockAt(handle: Ref, index: number): Ref {
    return this.heap.view(handle).getInt32(this.rowAt(handle, index) + BLOCK, true);
  }

  private setBlock(handle: Ref, index: number, block: Ref): void {
    this.heap.view(handle).setUint32(this.rowAt(handle, index) + BLOCK, block, true);
  }

  private setLayers(handle: Ref, count: number): void {
    this.heap.view(handle).setUint32(offsetOf(handle) + LAYERS, count, true);
  }
}
