import {
  NO_EXPIRY,
  NO_REF,
  STORED_HASH,
  type Hashes,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { MORE, type Parse } from '../input/input.ts';
import type { Elements } from '../input/packed/elements.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { Ziplist } from '../input/packed/ziplist.ts';
import { Zipmap } from '../input/packed/zipmap.ts';
import { RdbError } from '../input/rdb-error.ts';
import { packsPortably } from '../output/listpack.ts';
import { ALWAYS_PORTABLE_BYTES, type DataType } from './data-type.ts';
import { DictionaryLoader, rewriteItems, saveItems } from './dictionary.ts';
import { filled, integerOf, plainBytes, sliceOf, type Text } from './plain.ts';
import { loadTimed, rewriteTimes, saveTimed, storableTime } from './timed-hash.ts';
import type { ValueBuilder } from './value-builder.ts';

/** The settings let a packed hash grow past what one listpack can hold, so a large one goes by field. */
const MOST_PACKED_BYTES = 16 * 1024 * 1024;
/** The RDB version of Redis 7.4, which brought fields that expire. */
const TIMED_VERSION = 12;

function isTimed(record: number): boolean {
  return record >= format.TYPE_HASH_TIMED_PRERELEASE;
}

class HashLoader extends DictionaryLoader<Hashes> {
  add(field: Slice, value: Slice): void {
    const { store: hashes, builder } = this;
    const { handle } = builder;
    builder.handle =
      handle === NO_REF
        ? hashes.create(field, value, this.announced)
        : (this.fillerIfLarge()?.add(handle, field, value) ?? hashes.set(handle, field, value));
    if (hashes.sizeOf(builder.handle) !== ++this.size) throw new RdbError('a hash repeats a field');
  }
}

function elementsOf(block: Slice, record: number): Elements {
  if (record === format.TYPE_HASH_ZIPMAP) return new Zipmap(block);
  return record === format.TYPE_HASH_ZIPLIST ? new Ziplist(block) : new Listpack(block);
}

function* load(hashes: Hashes, builder: ValueBuilder, record: number): Parse {
  const { input, block, first, second } = builder;
  if (record === format.TYPE_HASH) {
    let left: number;
    while ((left = input.length()) === MORE) yield;
    for (const loader = new HashLoader(hashes, builder, left); left > 0; left--) {
      while (!input.string(first)) yield;
      while (!input.string(second)) yield first.keep();
      loader.add(first.slice, second.slice);
    }
    return;
  }
  while (!input.string(block)) yield;
  const elements = elementsOf(block.slice, record);
  const loader = new HashLoader(hashes, builder, elements.announced >> 1);
  while (elements.next()) loader.add(elements.read(first), elements.demand().read(second));
}

function packs(hashes: Hashes, handle: Ref): boolean {
  if (hashes.encodingOf(handle) === 'hashtable') return false;
  const bytes = hashes.memoryOf(handle, 0);
  if (bytes <= ALWAYS_PORTABLE_BYTES) return true;
  return (
    bytes <= MOST_PACKED_BYTES &&
    hashes.every(handle, (name, value) => packsPortably(name) && packsPortably(value))
  );
}

export const hashType: DataType<Hashes> = {
  ...STORED_HASH,
  records: [
    format.TYPE_HASH,
    format.TYPE_HASH_ZIPMAP,
    format.TYPE_HASH_ZIPLIST,
    format.TYPE_HASH_LISTPACK,
    format.TYPE_HASH_TIMED_PRERELEASE,
    format.TYPE_HASH_TIMED_LISTPACK_PRERELEASE,
    format.TYPE_HASH_TIMED,
    format.TYPE_HASH_TIMED_LISTPACK,
  ],
  valkeyRecords: [format.VALKEY_TYPE_HASH_TIMED],
  load: (hashes, builder, record) => (isTimed(record) ? loadTimed : load)(hashes, builder, record),

  recordOf(hashes, handle) {
    const packed = packs(hashes, handle);
    if (hashes.expiringSizeOf(handle) === 0) {
      return packed ? format.TYPE_HASH_LISTPACK : format.TYPE_HASH;
    }
    return packed ? format.TYPE_HASH_TIMED_LISTPACK : format.TYPE_HASH_TIMED;
  },
  versionOf: (record) => (isTimed(record) ? TIMED_VERSION : format.BASE_VERSION),
  versionInUse: (hashes) => (hashes.anyExpires ? TIMED_VERSION : format.BASE_VERSION),
  save(hashes, handle, sink, record) {
    if (isTimed(record)) return saveTimed(hashes, handle, sink, record);
    const { output, pack } = sink;
    if (record === format.TYPE_HASH) {
      return saveItems(hashes, handle, output, (field, value) => {
        output.string(field);
        output.string(value);
      });
    }
    pack.begin();
    hashes.forEach(handle, (field, value) => {
      pack.add(field);
      pack.add(value);
    });
    pack.writeTo(output);
    return undefined;
  },
  *rewrite(hashes, handle, commands) {
    const batch = commands.batch('HSET');
    yield* rewriteItems(hashes, handle, batch, (field, value) => batch.add(field, value));
    yield* rewriteTimes(hashes, handle, commands);
  },

  digestTag: 4,
  digest: (hashes, handle, digest) =>
    hashes.forEachTimed(handle, (field, value, time) =>
      digest.includePair(field, value, time === NO_EXPIRY ? undefined : '!!hexpire!!'),
    ),

  toPlain(hashes, handle) {
    const fields: [Uint8Array, Uint8Array, number?][] = [];
    hashes.forEachTimed(handle, (field, value, time) => {
      const pair = [plainBytes(field), plainBytes(value)] as const;
      fields.push(time === NO_EXPIRY ? [...pair] : [...pair, time]);
    });
    return fields;
  },
  fromPlain(hashes, fields: [Text, Text, number?][]) {
    const [first] = filled(fields);
    let hash = hashes.create(sliceOf(first[0]), sliceOf(first[1]), fields.length);
    for (const [field, value, expiresAt] of fields) {
      if (expiresAt === undefined) {
        hash = hashes.set(hash, sliceOf(field), sliceOf(value));
      } else {
        const time = storableTime(integerOf(expiresAt, "a field's expiry"));
        hash = hashes.timed(hash);
        hashes.setTimed(hash, sliceOf(field), sliceOf(value), time, true);
      }
    }
    return hash;
  },
};
