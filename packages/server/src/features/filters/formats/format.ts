import type { Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { ModuleReader, ModuleWriter, Parse, Steps } from '@tiny-redis/rdb/internal';
import type { ValueBuilder } from '@tiny-redis/rdb/internal';
import { MOST_COUNTED, type Layers } from '../store/layers.ts';

/** How one kind of filter is written down. */
export interface Format<Store extends Layers> {
  readonly loadChunkCommand: string;
  /** SCANDUMP's first chunk: all of a filter but its layers' bytes. */
  headerOf(store: Store, handle: Ref): Slice;
  load(store: Store, items: ModuleReader, builder: ValueBuilder, version: number): Parse;
  save(store: Store, handle: Ref, items: ModuleWriter): Steps;
}

export function* countFrom(items: ModuleReader): Parse<number> {
  return Math.min(yield* items.unsigned(), MOST_COUNTED);
}
