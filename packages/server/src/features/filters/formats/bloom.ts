/**
 * A Bloom filter in a file, with the version of the encoding that brought each field:
 *
 *   filter:  | items | layers | flags (2) | expansion (4) | layer | layer | ...
 *   layer:   | capacity | error rate | hashes | bits per item | bits (1) | exponent (1) | bytes | items |
 */
import { newSlice, type Slice } from '@tiny-redis/keyspace/internal';
import { RdbError } from '@tiny-redis/rdb/internal';
import { areKnownFlags, isSound, totalOf } from '../store/bloom-plan.ts';
import type { BloomPlan, BloomSettings } from '../store/bloom-plan.ts';
import type { Blooms } from '../store/blooms.ts';
import { MOST_LAYERS } from '../store/layers.ts';
import { countFrom, type Format } from './format.ts';
import { PackedFields } from './packed-fields.ts';

const HEAD = new PackedFields({ items: 8, layers: 4, flags: 4, expansion: 4 });
const LAYER = new PackedFields({
  bytes: 8,
  bits: 8,
  items: 8,
  errorRate: 'double',
  bitsPerItem: 'double',
  hashes: 4,
  capacity: 8,
  exponent: 1,
});

const DAMAGED = "a Bloom filter's figures disagree, or it is too large";

function isSoundHead({ flags, expansion }: BloomSettings, layers: number): boolean {
  return areKnownFlags(flags) && expansion < 2 ** 32 && layers >= 1 && layers <= MOST_LAYERS;
}

/** Returns undefined for bytes that are no filter's header. */
export function readHeader(header: Slice): BloomPlan | undefined {
  if (header.length < HEAD.bytes) return undefined;
  const { items, layers: length, ...settings } = HEAD.read(header);
  if (!isSoundHead(settings, length)) return undefined;
  if (header.length !== HEAD.bytes + length * LAYER.bytes) return undefined;
  const layers = Array.from({ length }, (_, i) => LAYER.read(header, HEAD.bytes + i * LAYER.bytes));
  if (!layers.every(isSound) || totalOf(layers, 'items') !== items) return undefined;
  return { ...settings, layers };
}

export const bloomFormat: Format<Blooms> = {
  loadChunkCommand: 'BF.LOADCHUNK',

  headerOf(store, handle) {
    const { layers, ...settings } = store.planOf(handle);
    const header = newSlice(HEAD.bytes + layers.length * LAYER.bytes);
    HEAD.write({ ...settings, items: totalOf(layers, 'items'), layers: layers.length }, header);
    layers.forEach((layer, i) => LAYER.write(layer, header, HEAD.bytes + i * LAYER.bytes));
    return header;
  },

  *load(store, items, builder, version) {
    // The layers count their own items.
    yield* items.unsigned();
    const layers = yield* items.unsigned();
    const flags = version >= 2 ? yield* items.unsigned() : 0;
    const expansion = version >= 4 ? yield* items.unsigned() : 2;
    if (!isSoundHead({ flags, expansion }, layers)) throw new RdbError(DAMAGED);
    builder.handle = store.create({ flags, expansion });
    for (let index = 0; index < layers; index++) {
      const capacity = yield* countFrom(items);
      const errorRate = yield* items.double();
      const hashes = yield* items.unsigned();
      const bitsPerItem = yield* items.double();
      const stated = version >= 1 ? yield* items.unsigned() : Math.floor(capacity * bitsPerItem);
      const exponent = version >= 1 ? yield* items.unsigned() : 0;
      const content = yield* items.string(builder.first);
      const bytes = content.length;
      // Before RedisBloom 2.2, a layer with an exponent stated no bits.
      const bits = stated === 0 && exponent > 0 ? bytes * 8 : stated;
      const layer = { capacity, items: 0, errorRate, bitsPerItem, hashes, bytes, bits, exponent };
      if (!isSound(layer)) throw new RdbError(DAMAGED);
      builder.handle = store.append(builder.handle, layer);
      store.overwrite(builder.handle, index, 0, content);
      store.setItems(builder.handle, index, yield* countFrom(items));
    }
  },

  *save(store, handle, items) {
    const { flags, expansion, layers } = store.planOf(handle);
    for (const field of [totalOf(layers, 'items'), layers.length, flags, expansion]) {
      items.unsigned(field);
    }
    for (const [index, layer] of layers.entries()) {
      items.unsigned(layer.capacity);
      items.double(layer.errorRate);
      items.unsigned(layer.hashes);
      items.double(layer.bitsPerItem);
      items.unsigned(layer.bits);
      items.unsigned(layer.exponent);
      yield* items.longString(store.layerAt(handle, index));
      items.unsigned(layer.items);
      yield;
    }
  },
};
