/** What sets and hashes have in common. */
import type { Dictionaries, Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { Output, Steps } from '../output/output.ts';
import { ELEMENTS_PER_STEP, ITEMS_PER_COMMAND, type CommandBatch } from './data-type.ts';
import { MOST_WALKED, type ValueBuilder } from './value-builder.ts';

type Filler = ReturnType<Dictionaries['fillerFor']>;

/** Adds the items of one set or hash that is being loaded. */
export class DictionaryLoader<Store extends Dictionaries> {
  protected size = 0;
  private filler: Filler | undefined = undefined;

  constructor(
    protected readonly store: Store,
    protected readonly builder: ValueBuilder,
    protected readonly announced: number,
  ) {}

  /** The quick way to add to a value that is large and still packed. */
  protected fillerIfLarge(): Filler | undefined {
    const { store, builder } = this;
    if (this.size < MOST_WALKED || this.filler !== undefined) return this.filler;
    if (store.encodingOf(builder.handle) === 'listpack') {
      builder.scaffold = this.filler = store.fillerFor(builder.handle);
    }
    return this.filler;
  }
}

export function* saveItems(
  store: Dictionaries,
  handle: Ref,
  output: Output,
  write: (name: Slice, value: Slice) => void,
): Steps {
  output.length(store.sizeOf(handle));
  for (let cursor = 0; ; yield) {
    const step = store.scan(handle, cursor, ELEMENTS_PER_STEP);
    step.walk(write);
    if ((cursor = step.next) === 0) return;
  }
}

export function* rewriteItems(
  store: Dictionaries,
  handle: Ref,
  batch: CommandBatch,
  add: (name: Slice, value: Slice) => void,
): Steps {
  let cursor = 0;
  do {
    const step = store.scan(handle, cursor, ITEMS_PER_COMMAND);
    step.walk(add);
    if ((cursor = step.next) === 0) batch.flush();
    yield;
  } while (cursor !== 0);
}
