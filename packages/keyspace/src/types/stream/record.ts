import { getInt64, setInt64, type Int64 } from '../../bytes/integer.ts';
import { NO_REF, offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { StreamId } from './id.ts';

/** Work that pauses now and then, and says each time how many blocks it has dealt with. */
export type Work = Generator<number, void>;

/** From so many on, Redis too frees a stream in the background. */
const BLOCKS_PER_STEP = 64;

export function* inSteps(work: Work): Disposal {
  let blocks = 0;
  for (let step = work.next(); !step.done; step = work.next()) {
    if ((blocks += step.value) < BLOCKS_PER_STEP) continue;
    blocks = 0;
    yield;
  }
}

/**
 * A window on one block of fixed fields at a time. It holds nothing but the block's address, so one
 * window serves any number of records. A new record is all zeros: to add a field, give it an offset.
 */
export class StoredRecord {
  ref: Ref = NO_REF;

  constructor(readonly heap: Heap) {}

  open(ref: Ref): this {
    this.ref = ref;
    return this;
  }

  /** Opens a new block. `fieldBytes` is a multiple of 4. */
  allocate(fieldBytes: number, extraBytes = 0): this {
    this.open(this.heap.allocate(fieldBytes + extraBytes));
    for (let field = 0; field < fieldBytes; field += 4) this.setWord(field, 0);
    return this;
  }

  word(field: number): number {
    return this.heap.view(this.ref).getInt32(offsetOf(this.ref) + field, true);
  }

  setWord(field: number, value: number): void {
    this.heap.view(this.ref).setInt32(offsetOf(this.ref) + field, value, true);
  }

  protected number(field: number): number {
    return this.heap.view(this.ref).getFloat64(offsetOf(this.ref) + field, true);
  }

  protected setNumber(field: number, value: number): void {
    this.heap.view(this.ref).setFloat64(offsetOf(this.ref) + field, value, true);
  }

  protected int64(field: number): Int64 {
    return getInt64(this.heap.view(this.ref), offsetOf(this.ref) + field);
  }

  protected setInt64(field: number, value: Int64): void {
    setInt64(this.heap.view(this.ref), offsetOf(this.ref) + field, value);
  }

  protected id(field: number, into: StreamId): StreamId {
    return into.read(this.heap.view(this.ref), offsetOf(this.ref) + field);
  }

  protected setId(field: number, id: StreamId): void {
    id.write(this.heap.view(this.ref), offsetOf(this.ref) + field);
  }
}
