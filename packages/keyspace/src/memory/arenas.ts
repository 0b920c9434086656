/** A small keyspace, of which a process may hold hundreds, reserves nothing ahead. */
const SINGLE_REGIONS = 8;
const MOST_PER_ARENA = 256;

/**
 * Supplies regions of one size from ever larger buffers as the data grows, and keeps those that
 * come back until their whole buffer has. V8 collects its whole heap for every 64 MB of new
 * buffers, but only once for a large one. Memory that was never touched, or has been discarded,
 * costs only addresses.
 */
export class Arenas {
  private spare: DataView[] = [];
  /** How many regions of each buffer are not spare. */
  private readonly lent = new WeakMap<ArrayBufferLike, number>();
  private made = 0;
  /** V8 collects its heap several times before it refuses a buffer, so asking again is slow. */
  private refused = false;

  /** A region's view reaches `margin` bytes into what follows it. */
  constructor(
    private readonly regionBytes: number,
    private readonly margin: number,
  ) {}

  /** Throws a `RangeError` if the system has no memory. */
  take(): DataView {
    if (this.spare.length === 0) this.grow();
    const region = this.spare.pop()!;
    this.countLent(region.buffer, 1);
    return region;
  }

  give(region: DataView): void {
    this.spare.push(region);
    const { buffer } = region;
    if (this.countLent(buffer, -1) > 0) return;
    // Where addresses are limited, large values and everything else need them back.
    this.spare = this.spare.filter((view) => view.buffer !== buffer);
    const regions = (buffer.byteLength - this.margin) / this.regionBytes;
    this.made -= regions;
    if (regions > 1) this.refused = false;
  }

  private countLent(buffer: ArrayBufferLike, change: number): number {
    const count = (this.lent.get(buffer) ?? 0) + change;
    this.lent.set(buffer, count);
    return count;
  }

  private grow(): void {
    const single = this.made < SINGLE_REGIONS || this.refused;
    try {
      this.add(single ? 1 : Math.min(3 * this.made, MOST_PER_ARENA));
    } catch (error) {
      if (single) throw error;
      // A system that limits addresses may still have room for one.
      this.refused = true;
      this.add(1);
    }
  }

  private add(regions: number): void {
    const { regionBytes, margin } = this;
    const buffer = new ArrayBuffer(regions * regionBytes + margin);
    for (let index = regions - 1; index >= 0; index--) {
      this.spare.push(new DataView(buffer, index * regionBytes, regionBytes + margin));
    }
    this.made += regions;
  }
}
