export const VACANT = 0;
const NO_SLOT = -1;

function otherPlace(place: number, print: number): number {
  return place ^ Math.imul(print, 0x5bd1e995);
}

/**
 * One layer of a cuckoo filter: a power of two of buckets, each a few slots of one byte.
 * An item's fingerprint lies in one of two buckets. The low bits of its `place` give the first, and
 * either bucket with the fingerprint gives the other.
 */
export class CuckooTable {
  /** How many fingerprints `force` has moved. */
  moves = 0;

  private readonly mask: number;

  constructor(
    readonly view: DataView,
    readonly start: number,
    readonly length: number,
    private readonly bucketSize: number,
  ) {
    this.mask = ((length / bucketSize) | 0) - 1;
  }

  has(place: number, print: number): boolean {
    return this.find(place, print, print) !== NO_SLOT;
  }

  /** As in Redis, a bucket that is both of an item's counts twice. */
  count(place: number, print: number): number {
    return this.countIn(place, print) + this.countIn(otherPlace(place, print), print);
  }

  /** Returns whether either bucket had room. */
  put(place: number, print: number): boolean {
    return this.write(this.find(place, print, VACANT), print);
  }

  remove(place: number, print: number): boolean {
    return this.write(this.find(place, print, print), VACANT);
  }

  /**
   * Makes room by sending up to `most` fingerprints to their other buckets, each in place of the
   * next. If the last finds no room either, all go back.
   */
  force(first: number, newcomer: number, most: number): boolean {
    let place = first;
    let homeless = newcomer;
    for (let move = 0; move < most; move++) {
      this.moves++;
      homeless = this.exchange(place, move, homeless);
      place = otherPlace(place, homeless);
      if (this.write(this.findIn(place, VACANT), homeless)) return true;
    }
    for (let move = most - 1; move >= 0; move--) {
      place = otherPlace(place, homeless);
      homeless = this.exchange(place, move, homeless);
    }
    return false;
  }

  private bucketAt(place: number): number {
    return this.start + (place & this.mask) * this.bucketSize;
  }

  private find(place: number, print: number, content: number): number {
    const slot = this.findIn(place, content);
    return slot === NO_SLOT ? this.findIn(otherPlace(place, print), content) : slot;
  }

  private findIn(place: number, content: number): number {
    const bucket = this.bucketAt(place);
    for (let slot = bucket; slot < bucket + this.bucketSize; slot++) {
      if (this.view.getUint8(slot) === content) return slot;
    }
    return NO_SLOT;
  }

  private countIn(place: number, print: number): number {
    const bucket = this.bucketAt(place);
    let count = 0;
    for (let slot = bucket; slot < bucket + this.bucketSize; slot++) {
      if (this.view.getUint8(slot) === print) count++;
    }
    return count;
  }

  private write(slot: number, content: number): boolean {
    if (slot === NO_SLOT) return false;
    this.view.setUint8(slot, content);
    return true;
  }

  /** Moves take the slots of their buckets in turn. */
  private exchange(place: number, move: number, print: number): number {
    const slot = this.bucketAt(place) + (move % this.bucketSize);
    const old = this.view.getUint8(slot);
    this.view.setUint8(slot, print);
    return old;
  }
}
