import { NO_BYTES } from '../bytes/slice.ts';
import { OutOfMemoryError } from '../errors.ts';
import { MAX_REGIONS, PAGE_BYTES, PAGES_PER_REGION } from './address.ts';
import { Arenas } from './arenas.ts';

/** Tells the system that a range's contents are no longer needed. */
export type DiscardMemory = (view: DataView, start: number, length: number) => void;

/** A longer run gets a region of its own. */
export const MAX_SHARED_RUN: number = PAGES_PER_REGION / 2;
/** Keeps a nearly empty keyspace small: a process may hold hundreds. */
const FIRST_REGION_PAGES = 16;
/** How much one `trim` gives back, so that it takes a few milliseconds at most. */
const TRIM_PAGES = 2048;
const MAX_RETIRED = 4;
/** Lets `Heap.touch` read past the last block without asking for a view's length, which is slow. */
const MARGIN_BYTES = 64;
const REGION_BYTES = PAGES_PER_REGION * PAGE_BYTES;

// A freed page goes back to the system only after it has sat through one `trim`, so a page that is
// about to be used again costs no fault.
const TAKEN = 0;
const CLEAN = 1;
const JUST_FREED = 2;
const STALE = 3;

interface SharedRegion {
  readonly states: Uint8Array;
  free: number;
  /** Free pages that the system still backs. */
  dirty: number;
  /** No free run is longer than this. */
  longestRun: number;
}

/** Hands out runs of pages from regions, each one `DataView`. Low addresses fill first. */
export class Pages {
  /** The memory of each region. */
  readonly views: DataView[] = [NO_BYTES];
  /** Pages in use. */
  taken = 0;
  /** Free pages that have not gone back to the system yet. */
  dirty = 0;

  private readonly shared: (SharedRegion | undefined)[] = [undefined];
  private readonly retired: { view: DataView; pages: number }[] = [];
  /** Without a way to discard memory, only a region with a buffer of its own can be given back. */
  private readonly arenas: Arenas | undefined;
  private firstWithRoom = 1;
  private nextToTrim = 1;

  constructor(private readonly discard: DiscardMemory | undefined) {
    this.arenas = discard && new Arenas(REGION_BYTES, MARGIN_BYTES);
  }

  /** Returns the number of the first page. */
  take(count: number): number {
    const page =
      count > MAX_SHARED_RUN ? this.addRegion(count) * PAGES_PER_REGION : this.takeShared(count);
    this.taken += count;
    return page;
  }

  give(page: number, count: number): void {
    const index = Math.floor(page / PAGES_PER_REGION);
    const region = this.shared[index];
    this.taken -= count;
    if (region === undefined) return this.retire(index, count);
    const first = page % PAGES_PER_REGION;
    region.states.fill(JUST_FREED, first, first + count);
    region.free += count;
    region.dirty += count;
    region.longestRun = region.free;
    this.dirty += count;
    this.firstWithRoom = Math.min(this.firstWithRoom, index);
  }

  /** Gives some free pages back to the system, and drops regions that are empty. */
  trim(): void {
    let budget = TRIM_PAGES - this.discardRetired();
    for (let left = this.shared.length; left > 0 && budget > 0 && this.dirty > 0; left--) {
      const index = this.nextToTrim++ % this.shared.length;
      this.nextToTrim %= this.shared.length;
      const region = this.shared[index];
      if (region === undefined || region.dirty === 0) continue;
      budget -= this.trimRegion(region, this.views[index]);
      if (region.dirty === 0 && region.free === region.states.length) this.drop(index, region);
    }
  }

  private drop(index: number, { states }: SharedRegion): void {
    const view = this.views[index];
    this.shared[index] = undefined;
    this.views[index] = NO_BYTES;
    if (states.length < PAGES_PER_REGION) return;
    // The system's pages that lay across the edges of discarded runs are still there.
    this.discard?.(view, 0, REGION_BYTES);
    this.arenas?.give(view);
  }

  private takeShared(count: number): number {
    for (let index = this.firstWithRoom; index < this.shared.length; index++) {
      const region = this.shared[index];
      if (region === undefined || region.free === 0) {
        if (index === this.firstWithRoom) this.firstWithRoom++;
      } else if (region.longestRun >= count) {
        const first = this.takeRun(region, count);
        if (first >= 0) return index * PAGES_PER_REGION + first;
      }
    }
    const small = this.taken === 0 && count <= FIRST_REGION_PAGES;
    const size = small ? FIRST_REGION_PAGES : PAGES_PER_REGION;
    const index = this.addRegion(size, small ? undefined : this.arenas);
    const states = new Uint8Array(size).fill(CLEAN);
    const region = { states, free: size, dirty: 0, longestRun: size };
    this.shared[index] = region;
    this.firstWithRoom = Math.min(this.firstWithRoom, index);
    return index * PAGES_PER_REGION + this.takeRun(region, count);
  }

  private takeRun(region: SharedRegion, count: number): number {
    const { states } = region;
    for (let page = 0, run = 0; page < states.length; page++) {
      run = states[page] === TAKEN ? 0 : run + 1;
      if (run < count) continue;
      const first = page + 1 - count;
      for (let at = first; at <= page; at++) {
        if (states[at] !== CLEAN) {
          region.dirty--;
          this.dirty--;
        }
        states[at] = TAKEN;
      }
      region.free -= count;
      return first;
    }
    region.longestRun = count - 1;
    return -1;
  }

  private addRegion(pages: number, arenas?: Arenas): number {
    const bytes = pages * PAGE_BYTES;
    const vacant = this.views.indexOf(NO_BYTES, 1);
    const index = vacant < 0 ? this.views.length : vacant;
    if (index === MAX_REGIONS) throw new OutOfMemoryError(bytes);
    try {
      this.views[index] = arenas?.take() ?? new DataView(new ArrayBuffer(bytes + MARGIN_BYTES));
    } catch {
      throw new OutOfMemoryError(bytes);
    }
    this.shared[index] = undefined;
    return index;
  }

  /** The collector frees the buffer some day. Discarding it makes the memory come back now. */
  private retire(index: number, pages: number): void {
    const view = this.views[index];
    this.views[index] = NO_BYTES;
    if (pages <= TRIM_PAGES) this.discard?.(view, 0, view.byteLength);
    else if (this.discard && this.retired.length < MAX_RETIRED) this.retired.push({ view, pages });
  }

  private discardRetired(): number {
    const last = this.retired.at(-1);
    if (last === undefined) return 0;
    const count = Math.min(last.pages, TRIM_PAGES);
    last.pages -= count;
    this.discard?.(last.view, last.pages * PAGE_BYTES, count * PAGE_BYTES);
    if (last.pages === 0) this.retired.pop();
    return count;
  }

  private trimRegion(region: SharedRegion, view: DataView): number {
    const { states } = region;
    let discarded = 0;
    for (let page = 0; page < states.length;) {
      const first = page;
      while (page < states.length && states[page] === STALE) states[page++] = CLEAN;
      if (page > first) {
        this.discard?.(view, first * PAGE_BYTES, (page - first) * PAGE_BYTES);
        discarded += page - first;
      } else {
        if (states[page] === JUST_FREED) states[page] = STALE;
        page++;
      }
    }
    region.dirty -= discarded;
    this.dirty -= discarded;
    return discarded;
  }
}
