import { Entries } from './entry.ts';
import { Heap } from './memory/heap.ts';
import type { DiscardMemory } from './memory/pages.ts';
import { Reclaimer } from './memory/reclaimer.ts';
import { Random } from './random.ts';
import { Hasher } from './table/hasher.ts';
import { Tables } from './table/tables.ts';
import { DEFAULT_LIMITS, type EncodingLimits } from './limits.ts';

export interface StorageOptions {
  limits?: EncodingLimits;
  /** Makes hash order and random picks repeatable. Without it, clients can predict neither. */
  seed?: number;
  /** Where unpredictable numbers come from, if not from `crypto`. */
  fillRandomly?: (words: Int32Array) => void;
  /** Lets free pages go back to the system before their whole region is empty. */
  discardMemory?: DiscardMemory;
}

/** A structure on the heap that belongs to no key. */
export interface Tenant {
  readonly bytes: number;
  defragment(): Generator<void, void>;
}

function entropy({ seed, fillRandomly }: StorageOptions): Int32Array {
  const words = new Int32Array(6);
  if (seed === undefined) {
    if (fillRandomly) fillRandomly(words);
    else crypto.getRandomValues(words);
    return words;
  }
  const random = new Random([seed, seed / 2 ** 32, 0, 1]);
  return words.map(() => random.next());
}

/** One heap, and the parts that every structure on it is built from. */
export class Storage {
  readonly limits: EncodingLimits;
  readonly heap: Heap;
  readonly hasher: Hasher;
  readonly random: Random;
  readonly tables: Tables;
  readonly entries: Entries;
  readonly reclaimer = new Reclaimer();
  readonly relations: Tenant[] = [];

  constructor(options: StorageOptions = {}) {
    const { limits = DEFAULT_LIMITS, discardMemory } = options;
    this.limits = limits;
    const words = entropy(options);
    this.heap = new Heap(discardMemory);
    this.hasher = new Hasher(words.subarray(0, 2));
    this.random = new Random(words.subarray(2));
    this.tables = new Tables(this.heap, this.random);
    this.entries = new Entries(this.heap);
  }

  /** The part of the heap's live bytes that is no data. */
  get relationBytes(): number {
    return this.relations.reduce((sum, { bytes }) => sum + bytes, 0);
  }
}
