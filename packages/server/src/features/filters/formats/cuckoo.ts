/**
 * A cuckoo filter in a file. The fields in brackets came with version 4 of the encoding.
 *
 *   filter:  | layers | buckets | items | [deletions | bucket size | iterations | expansion] | layer | ...
 *   layer:   | [buckets] | bytes |
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { RdbError } from '@tiny-redis/rdb/internal';
import { bucketsIn, isSound, type CuckooPlan } from '../store/cuckoo-plan.ts';
import type { Cuckoos } from '../store/cuckoos.ts';
import { countFrom, type Format } from './format.ts';
import { PackedFields } from './packed-fields.ts';

const HEADER = new PackedFields({
  items: 8,
  buckets: 8,
  deletions: 8,
  layers: 8,
  bucketSize: 2,
  maxIterations: 2,
  expansion: 2,
});
export const HEADER_BYTES = HEADER.bytes;

const OLD_FIELDS = ['layers', 'buckets', 'items'] as const;
const FIELDS = [...OLD_FIELDS, 'deletions', 'bucketSize', 'maxIterations', 'expansion'] as const;
const OLD_SETTINGS = { deletions: 0, bucketSize: 2, maxIterations: 20, expansion: 1 };

const DAMAGED = "a cuckoo filter's figures disagree, or it is too large";

/** Takes `HEADER_BYTES`, and returns undefined if they are no filter's header. */
export function readHeader(header: Slice): CuckooPlan | undefined {
  const plan = HEADER.read(header);
  return isSound(plan) ? plan : undefined;
}

export const cuckooFormat: Format<Cuckoos> = {
  loadChunkCommand: 'CF.LOADCHUNK',

  headerOf: (store, handle) => HEADER.write(store.planOf(handle)),

  *load(store, items, builder, version) {
    const plan = { layers: 0, buckets: 0, items: 0, ...OLD_SETTINGS };
    for (const field of version >= 4 ? FIELDS : OLD_FIELDS) plan[field] = yield* countFrom(items);
    if (!isSound(plan)) throw new RdbError(DAMAGED);
    builder.handle = store.create(plan);
    for (let layer = 0; layer < plan.layers; layer++) {
      const buckets = version >= 4 ? yield* items.unsigned() : plan.buckets;
      const content = yield* items.string(builder.first);
      if (buckets !== bucketsIn(plan, layer) || content.length !== buckets * plan.bucketSize) {
        throw new RdbError(DAMAGED);
      }
      builder.handle = store.grow(builder.handle);
      store.overwrite(builder.handle, layer, 0, content);
    }
  },

  *save(store, handle, items) {
    const plan = store.planOf(handle);
    for (const field of FIELDS) items.unsigned(plan[field]);
    for (let layer = 0; layer < plan.layers; layer++) {
      items.unsigned(bucketsIn(plan, layer));
      yield* items.longString(store.layerAt(handle, layer));
      yield;
    }
  },
};
