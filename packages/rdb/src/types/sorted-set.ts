import {
  NO_REF,
  point,
  STORED_SORTED_SET,
  type Ref,
  type Slice,
  type SortedSets,
} from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { MORE, type Parse } from '../input/input.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { Ziplist } from '../input/packed/ziplist.ts';
import { RdbError } from '../input/rdb-error.ts';
import { packsPortably } from '../output/listpack.ts';
import type { Output, Steps } from '../output/output.ts';
import {
  ALWAYS_PORTABLE_BYTES,
  ELEMENTS_PER_STEP,
  ITEMS_PER_COMMAND,
  type DataType,
} from './data-type.ts';
import { filled, plainBytes, sliceOf, type Text } from './plain.ts';
import { MOST_WALKED, type ValueBuilder } from './value-builder.ts';

/** A score in text has a length byte, and from this length on, the byte is the score. */
const FIRST_SPECIAL_SCORE = 253;
const SPECIAL_SCORES: readonly number[] = [NaN, Infinity, -Infinity];
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;

function parseScore(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  if (!INFINITE.test(text)) return NaN;
  return text.startsWith('-') ? -Infinity : Infinity;
}

function* textScore({ input, second }: ValueBuilder): Parse<number> {
  let length: number;
  let at: number;
  while ((length = input.byte()) === MORE) yield;
  if (length >= FIRST_SPECIAL_SCORE) return SPECIAL_SCORES[length - FIRST_SPECIAL_SCORE];
  while ((at = input.take(length)) === MORE) yield;
  point(second.slice, input.view, at, length);
  return parseScore(second.toString());
}

class SortedSetLoader {
  private size = 0;
  /** Whether the set is to be packed again once it is whole. */
  private unpacked = false;

  constructor(
    private readonly sets: SortedSets,
    private readonly builder: ValueBuilder,
    private readonly announced: number,
  ) {}

  add(member: Slice, score: number): void {
    const { sets, builder } = this;
    if (Number.isNaN(score)) throw new RdbError('a sorted set has a score that is not a number');
    if (builder.handle === NO_REF) {
      const large = this.announced > builder.limits.zsetMaxListpackEntries;
      builder.handle = large ? sets.createIndexed() : sets.create();
    }
    if (++this.size === MOST_WALKED && sets.isPacked(builder.handle)) {
      builder.handle = sets.reserve(builder.handle, Infinity);
      this.unpacked = true;
    }
    builder.handle = sets.set(builder.handle, member, score);
    if (!Number.isNaN(sets.formerScore)) throw new RdbError('a sorted set repeats a member');
  }

  end(): void {
    if (this.unpacked) this.builder.handle = this.sets.compact(this.builder.handle);
  }
}

function* loadMembers(sets: SortedSets, builder: ValueBuilder, record: number): Parse {
  const { input, first } = builder;
  let left: number;
  while ((left = input.length()) === MORE) yield;
  const loader = new SortedSetLoader(sets, builder, left);
  for (; left > 0; left--) {
    while (!input.string(first)) yield;
    if (record === format.TYPE_ZSET_2) {
      let at: number;
      while ((at = input.take(8)) === MORE) yield first.keep();
      loader.add(first.slice, input.view.getFloat64(at, true));
    } else {
      first.keep();
      loader.add(first.slice, yield* textScore(builder));
    }
  }
  loader.end();
}

function* loadPacked(sets: SortedSets, builder: ValueBuilder, record: number): Parse {
  const { input, block, first, second } = builder;
  while (!input.string(block)) yield;
  const old = record === format.TYPE_ZSET_ZIPLIST;
  const elements = old ? new Ziplist(block.slice) : new Listpack(block.slice);
  const loader = new SortedSetLoader(sets, builder, elements.announced >> 1);
  while (elements.next()) {
    const member = elements.read(first);
    const { integer } = elements.demand();
    if (integer === undefined) elements.read(second);
    loader.add(member, Number(integer ?? parseScore(second.toString())));
  }
  loader.end();
}

function packs(sets: SortedSets, handle: Ref): boolean {
  if (!sets.isPacked(handle)) return false;
  if (sets.memoryOf(handle, 0) <= ALWAYS_PORTABLE_BYTES) return true;
  let portable = true;
  sets.forEach(handle, (member) => void (portable &&= packsPortably(member)));
  return portable;
}

function* saveMembers(sets: SortedSets, handle: Ref, output: Output): Steps {
  const write = (member: Slice, score: number): undefined => {
    output.string(member);
    output.double(score);
  };
  const size = sets.sizeOf(handle);
  output.length(size);
  for (let rank = 0; rank < size; rank += ELEMENTS_PER_STEP) {
    if (rank > 0) yield;
    sets.walk(handle, rank, Math.min(ELEMENTS_PER_STEP, size - rank), false, write);
  }
}

export const sortedSetType: DataType<SortedSets> = {
  ...STORED_SORTED_SET,
  records: [
    format.TYPE_ZSET,
    format.TYPE_ZSET_2,
    format.TYPE_ZSET_ZIPLIST,
    format.TYPE_ZSET_LISTPACK,
  ],
  load: (sets, builder, record) =>
    record === format.TYPE_ZSET || record === format.TYPE_ZSET_2
      ? loadMembers(sets, builder, record)
      : loadPacked(sets, builder, record),

  recordOf: (sets, handle) =>
    packs(sets, handle) ? format.TYPE_ZSET_LISTPACK : format.TYPE_ZSET_2,
  save(sets, handle, { output, pack }, record) {
    if (record === format.TYPE_ZSET_2) return saveMembers(sets, handle, output);
    pack.begin();
    sets.forEach(handle, (member, score) => {
      pack.add(member);
      pack.addScore(score);
    });
    pack.writeTo(output);
    return undefined;
  },
  *rewrite(sets, handle, commands) {
    const batch = commands.batch('ZADD');
    const size = sets.sizeOf(handle);
    for (let rank = 0; rank < size; rank += ITEMS_PER_COMMAND) {
      const count = Math.min(ITEMS_PER_COMMAND, size - rank);
      sets.walk(handle, rank, count, false, (member, score) => void batch.add(score, member));
      batch.flush();
      yield;
    }
  },

  digestTag: 3,
  digest: (sets, handle, digest) =>
    sets.forEach(handle, (member, score) => digest.includePair(member, score)),

  toPlain(sets, handle) {
    const pairs: [Uint8Array, number][] = [];
    sets.forEach(handle, (member, score) => pairs.push([plainBytes(member), score]));
    return pairs;
  },
  fromPlain(sets, pairs: [Text, number][]) {
    let set = sets.create(filled(pairs).length);
    for (const [member, score] of pairs) {
      if (typeof score !== 'number' || Number.isNaN(score)) {
        throw new TypeError('a score must be a number');
      }
      set = sets.set(set, sliceOf(member), score);
    }
    return set;
  },
};
