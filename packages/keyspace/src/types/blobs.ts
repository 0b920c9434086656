/**
 * A string too long to share its entry's block. The block's spare bytes are its room to grow.
 *
 *   | length: 32 bits | bytes |
 */
import { bytesAt, point, writeSlice, type Slice } from '../bytes/slice.ts';
import { offsetOf, type Ref } from '../memory/address.ts';
import { MAX_BLOCK_BYTES, type Heap } from '../memory/heap.ts';
import { FINISHED, type Disposal } from '../memory/reclaimer.ts';
import type { StoredType } from '../type-registry.ts';
import type { ValueStore } from '../value-type.ts';

const HEADER_BYTES = 4;

export class Blobs implements ValueStore {
  constructor(private readonly heap: Heap) {}

  /** A blob that starts with `value` and is padded with zeros to `length`. */
  create(value: Slice, length: number = value.length): Ref {
    const blob = this.heap.allocate(HEADER_BYTES + length);
    this.overwrite(blob, value);
    this.extend(blob, length);
    return blob;
  }

  /** The caller has checked that the value fits. */
  overwrite(blob: Ref, value: Slice): void {
    const view = this.heap.view(blob);
    view.setInt32(offsetOf(blob), value.length, true);
    writeSlice(value, view, offsetOf(blob) + HEADER_BYTES);
  }

  /** Whether a value of this length fits without wasting much of the block. */
  suits(blob: Ref, length: number): boolean {
    const room = this.heap.sizeOf(blob) - HEADER_BYTES;
    return length <= room && length >= room - (room >> 2);
  }

  /** Pads with zeros up to `length`. A move leaves a quarter more room, so appends are O(1). */
  grow(blob: Ref, length: number): Ref {
    let grown = blob;
    if (HEADER_BYTES + length > this.heap.sizeOf(blob)) {
      const roomy = Math.min(HEADER_BYTES + length + (length >> 2), MAX_BLOCK_BYTES);
      const bytes = Math.max(roomy, HEADER_BYTES + length);
      grown = this.heap.reallocate(blob, bytes, HEADER_BYTES + this.sizeOf(blob));
    }
    this.extend(grown, length);
    return grown;
  }

  bytesOf(blob: Ref, into: Slice): Slice {
    return point(into, this.heap.view(blob), offsetOf(blob) + HEADER_BYTES, this.sizeOf(blob));
  }

  sizeOf(blob: Ref): number {
    return this.heap.view(blob).getInt32(offsetOf(blob), true);
  }

  encodingOf(): string {
    return 'raw';
  }

  memoryOf(blob: Ref): number {
    return this.heap.sizeOf(blob);
  }

  copy(blob: Ref): Ref {
    return this.heap.duplicate(blob, HEADER_BYTES + this.sizeOf(blob));
  }

  dispose(blob: Ref): Disposal {
    this.heap.free(blob);
    return FINISHED;
  }

  private extend(blob: Ref, length: number): void {
    const old = this.sizeOf(blob);
    if (length <= old) return;
    const view = this.heap.view(blob);
    bytesAt(view, offsetOf(blob) + HEADER_BYTES + old, length - old).fill(0);
    view.setInt32(offsetOf(blob), length, true);
  }
}

export const STORED_STRING: StoredType<Blobs> = {
  name: 'string',
  createStore: ({ heap }) => new Blobs(heap),
};
