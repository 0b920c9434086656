/**
 * A string too long to share its entry's block. The block's spare bytes are its room to grow.
 *
 *   | length | holders | start | unused | bytes |
 *     32 bits  32 bits   32 bits
 *
 * A blob can be lent, so that a socket is written from it or read into it. Until it is back it is
 * not changed, moved or freed, and its key goes on with another block where it has to. What is
 * unused is the beginning of the request that the string arrived in.
 */
import { bytesAt, point, writeSlice, type Slice } from '../bytes/slice.ts';
import { NO_REF, offsetOf, type Ref } from '../memory/address.ts';
import { MAX_BLOCK_BYTES, type Heap } from '../memory/heap.ts';
import { FINISHED, type Disposal } from '../memory/reclaimer.ts';
import type { StoredType } from '../type-registry.ts';
import type { ValueStore } from '../value-type.ts';

const HOLDERS = 4;
const START = 8;
const HEADER_BYTES = 12;

// What each adds to the holders.
const KEY = 1;
const BORROWER = 2;

/** A block that a request is being read into, and the room in it. */
export interface Vacancy {
  readonly blob: Ref;
  readonly view: DataView;
}

export class Blobs implements ValueStore {
  /** The part of the heap's live bytes that only borrowers hold. */
  unownedBytes = 0;

  /** The blob whose bytes were last asked for, until it goes or moves. */
  private shown = NO_REF;
  /** The blocks that requests are being read into. */
  private readonly vacancies = new Map<DataView, Ref>();

  constructor(private readonly heap: Heap) {}

  /** A blob that starts with `value` and is padded with zeros to `length`. */
  create(value: Slice, length: number = value.length): Ref {
    if (length === value.length && this.fillsVacancy(value)) return this.occupy(value);
    const blob = this.heap.allocate(HEADER_BYTES + length);
    this.overwrite(blob, value);
    this.extend(blob, length);
    return blob;
  }

  /** The caller has checked that the blob suits the value. */
  overwrite(blob: Ref, value: Slice): void {
    this.describe(blob, HEADER_BYTES, value.length);
    this.setHolders(blob, KEY);
    writeSlice(value, this.heap.view(blob), offsetOf(blob) + HEADER_BYTES);
  }

  /** Whether copying a value over a blob is allowed, and better than making a new one. */
  suits(blob: Ref, value: Slice): boolean {
    return this.fits(blob, value.length) && !this.isLent(blob) && !this.fillsVacancy(value);
  }

  /**
   * Pads with zeros up to `length`, and returns a blob that may be edited. One that outgrows its
   * block gets a quarter more room, so appends are O(1).
   */
  grow(blob: Ref, length: number): Ref {
    let grown = blob;
    if (this.startOf(blob) + length > this.heap.sizeOf(blob)) {
      const roomy = Math.min(length + (length >> 2), MAX_BLOCK_BYTES - HEADER_BYTES);
      grown = this.duplicate(blob, Math.max(roomy, length));
    } else if (this.isLent(blob)) {
      grown = this.duplicate(blob, this.heap.sizeOf(blob) - HEADER_BYTES);
    }
    if (grown !== blob) this.dispose(blob);
    this.extend(grown, length);
    return grown;
  }

  bytesOf(blob: Ref, into: Slice): Slice {
    const start = offsetOf(blob) + this.startOf(blob);
    this.shown = blob;
    return point(into, this.heap.view(blob), start, this.sizeOf(blob));
  }

  /** The blob to lend for these bytes, if `bytesOf` has just given them, or else `NO_REF`. */
  find(view: DataView, start: number, length: number): Ref {
    const blob = this.shown;
    if (blob === NO_REF || view !== this.heap.view(blob)) return NO_REF;
    if (start !== offsetOf(blob) + this.startOf(blob)) return NO_REF;
    // A part would keep the whole alive, and have the whole copied at the next edit.
    return length === this.sizeOf(blob) ? blob : NO_REF;
  }

  lend(blob: Ref): void {
    this.setHolders(blob, this.holdersOf(blob) + BORROWER);
  }

  takeBack(blob: Ref): void {
    const holders = this.holdersOf(blob) - BORROWER;
    if (holders > 0) return this.setHolders(blob, holders);
    this.unownedBytes -= this.heap.sizeOf(blob);
    this.heap.free(blob);
  }

  /** Lends a new block to read a request into. A string that nearly fills it will stay there. */
  openVacancy(bytes: number): Vacancy {
    const { heap } = this;
    const blob = heap.allocate(HEADER_BYTES + bytes);
    const { buffer, byteOffset } = heap.view(blob);
    const start = byteOffset + offsetOf(blob) + HEADER_BYTES;
    const view = new DataView(buffer, start, heap.sizeOf(blob) - HEADER_BYTES);
    this.setHolders(blob, BORROWER);
    this.unownedBytes += heap.sizeOf(blob);
    this.vacancies.set(view, blob);
    return { blob, view };
  }

  closeVacancy({ blob, view }: Vacancy): void {
    this.vacancies.delete(view);
    this.takeBack(blob);
  }

  /** `Heap.relocate` for a blob. */
  relocate(blob: Ref): Ref {
    this.shown = NO_REF;
    return this.isLent(blob) ? blob : this.heap.relocate(blob);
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
    return this.duplicate(blob, this.sizeOf(blob));
  }

  dispose(blob: Ref): Disposal {
    this.shown = NO_REF;
    if (this.isLent(blob)) {
      this.setHolders(blob, this.holdersOf(blob) - KEY);
      this.unownedBytes += this.heap.sizeOf(blob);
    } else {
      this.heap.free(blob);
    }
    return FINISHED;
  }

  private isLent(blob: Ref): boolean {
    return this.holdersOf(blob) >= BORROWER;
  }

  private holdersOf(blob: Ref): number {
    return this.heap.view(blob).getInt32(offsetOf(blob) + HOLDERS, true);
  }

  private setHolders(blob: Ref, holders: number): void {
    this.heap.view(blob).setInt32(offsetOf(blob) + HOLDERS, holders, true);
  }

  private startOf(blob: Ref): number {
    return this.heap.view(blob).getInt32(offsetOf(blob) + START, true);
  }

  private describe(blob: Ref, start: number, length: number): void {
    const view = this.heap.view(blob);
    view.setInt32(offsetOf(blob), length, true);
    view.setInt32(offsetOf(blob) + START, start, true);
  }

  /** Whether a value of this length fits without wasting much of the block. */
  private fits(blob: Ref, length: number): boolean {
    const room = this.heap.sizeOf(blob) - HEADER_BYTES;
    return length <= room && length >= room - (room >> 2);
  }

  private fillsVacancy({ view, length }: Slice): boolean {
    const blob = this.vacancies.size === 0 ? undefined : this.vacancies.get(view);
    return blob !== undefined && this.fits(blob, length);
  }

  private occupy({ view, start, length }: Slice): Ref {
    const blob = this.vacancies.get(view)!;
    this.vacancies.delete(view);
    this.setHolders(blob, KEY + BORROWER);
    this.unownedBytes -= this.heap.sizeOf(blob);
    this.describe(blob, HEADER_BYTES + start, length);
    return blob;
  }

  private duplicate(blob: Ref, room: number): Ref {
    const copy = this.heap.allocate(HEADER_BYTES + room);
    const start = offsetOf(blob) + this.startOf(blob);
    this.overwrite(copy, { view: this.heap.view(blob), start, length: this.sizeOf(blob) });
    return copy;
  }

  private extend(blob: Ref, length: number): void {
    const old = this.sizeOf(blob);
    if (length <= old) return;
    const start = this.startOf(blob);
    bytesAt(this.heap.view(blob), offsetOf(blob) + start + old, length - old).fill(0);
    this.describe(blob, start, length);
  }
}

export const STORED_STRING: StoredType<Blobs> = {
  name: 'string',
  createStore: ({ heap }) => new Blobs(heap),
};
