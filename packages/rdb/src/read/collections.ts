import { HASH, LIST, SET, SORTED_SET, point } from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { MORE, type Input, type Parse } from '../input/input.ts';
import type { Elements } from '../input/packed/elements.ts';
import { Intset } from '../input/packed/intset.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { Ziplist } from '../input/packed/ziplist.ts';
import { Zipmap } from '../input/packed/zipmap.ts';
import { RdbError } from '../input/rdb-error.ts';
import { fieldExpiryError, refuseModule } from './refusals.ts';
import { readStream } from '../types/stream/load.ts';
import { Text } from '../input/text.ts';
import type { ValueBuilder } from '../types/value-builder.ts';

/** A score in text has a length byte, and from this length on, the byte is the score. */
const FIRST_SPECIAL_SCORE = 253;
const SPECIAL_SCORES: readonly number[] = [NaN, Infinity, -Infinity];
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;
const FIRST_FIELD_EXPIRY_TYPE = 22;
const LAST_FIELD_EXPIRY_TYPE = 25;

function parseScore(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  if (!INFINITE.test(text)) return NaN;
  return text.startsWith('-') ? -Infinity : Infinity;
}

/** Reads every kind of value but a string into a builder. */
export class Collections {
  private readonly block = new Text();
  private readonly first = new Text();
  private readonly second = new Text();

  constructor(
    private readonly input: Input,
    private readonly builder: ValueBuilder,
  ) {}

  /** The parser for a value type. It throws at once if there is none. */
  parserFor(type: number): Parse {
    switch (type) {
      case format.TYPE_LIST:
      case format.TYPE_LIST_QUICKLIST:
      case format.TYPE_LIST_QUICKLIST_2:
        return this.list(type);
      case format.TYPE_SET:
        return this.set();
      case format.TYPE_HASH:
        return this.hash();
      case format.TYPE_ZSET:
      case format.TYPE_ZSET_2:
        return this.sortedSet(type === format.TYPE_ZSET_2);
      case format.TYPE_LIST_ZIPLIST:
      case format.TYPE_SET_INTSET:
      case format.TYPE_SET_LISTPACK:
      case format.TYPE_HASH_ZIPMAP:
      case format.TYPE_HASH_ZIPLIST:
      case format.TYPE_HASH_LISTPACK:
      case format.TYPE_ZSET_ZIPLIST:
      case format.TYPE_ZSET_LISTPACK:
        return this.packed(type);
      case format.TYPE_STREAM:
        return readStream(this.input, this.builder, 1);
      case format.TYPE_STREAM_2:
        return readStream(this.input, this.builder, 2);
      case format.TYPE_STREAM_3:
        return readStream(this.input, this.builder, 3);
      case format.TYPE_MODULE_PRERELEASE:
      case format.TYPE_MODULE:
        return refuseModule(this.input, 'a value');
    }
    if (type >= FIRST_FIELD_EXPIRY_TYPE && type <= LAST_FIELD_EXPIRY_TYPE) throw fieldExpiryError();
    throw new RdbError(`unknown value type ${type}`);
  }

  private *list(type: number): Parse {
    const { input, builder, block } = this;
    let left: number;
    while ((left = input.length()) === MORE) yield;
    builder.begin(LIST, 0);
    let filled = 0;
    for (; left > 0; left--) {
      let node: number = type === format.TYPE_LIST ? format.NODE_PLAIN : format.NODE_PACKED;
      if (type === format.TYPE_LIST_QUICKLIST_2) while ((node = input.length()) === MORE) yield;
      if (node !== format.NODE_PLAIN && node !== format.NODE_PACKED) {
        throw new RdbError(`unknown list node kind ${node}`);
      }
      while (!input.string(block)) yield;
      if (node === format.NODE_PLAIN) {
        builder.push(block.slice);
        if (type !== format.TYPE_LIST) builder.unpackList();
        continue;
      }
      const old = type === format.TYPE_LIST_QUICKLIST;
      const elements = old ? new Ziplist(block.slice) : new Listpack(block.slice);
      this.pushAll(elements);
      // Redis packs a loaded list only if it came as one node.
      if (elements.announced > 0 && ++filled === 2) builder.unpackList();
    }
  }

  private *set(): Parse {
    const { input, builder, first } = this;
    let left: number;
    while ((left = input.length()) === MORE) yield;
    builder.begin(SET, left);
    for (; left > 0; left--) {
      while (!input.string(first)) yield;
      builder.addMember(first.slice, 'intset');
    }
  }

  private *hash(): Parse {
    const { input, builder, first, second } = this;
    let left: number;
    while ((left = input.length()) === MORE) yield;
    builder.begin(HASH, left);
    for (; left > 0; left--) {
      while (!input.string(first)) yield;
      while (!input.string(second)) yield first.keep();
      builder.addField(first.slice, second.slice);
    }
  }

  private *sortedSet(binary: boolean): Parse {
    const { input, builder, first } = this;
    let left: number;
    while ((left = input.length()) === MORE) yield;
    builder.begin(SORTED_SET, left);
    for (; left > 0; left--) {
      while (!input.string(first)) yield;
      if (binary) {
        let at: number;
        while ((at = input.take(8)) === MORE) yield first.keep();
        builder.addScored(first.slice, input.view.getFloat64(at, true));
      } else {
        first.keep();
        builder.addScored(first.slice, yield* this.textScore());
      }
    }
  }

  private *textScore(): Parse<number> {
    const { input, second } = this;
    let length: number;
    let at: number;
    while ((length = input.byte()) === MORE) yield;
    if (length >= FIRST_SPECIAL_SCORE) return SPECIAL_SCORES[length - FIRST_SPECIAL_SCORE];
    while ((at = input.take(length)) === MORE) yield;
    point(second.slice, input.view, at, length);
    return parseScore(second.toString());
  }

  private *packed(type: number): Parse {
    while (!this.input.string(this.block)) yield;
    const { slice } = this.block;
    switch (type) {
      case format.TYPE_LIST_ZIPLIST:
        this.builder.begin(LIST, 0);
        this.pushAll(new Ziplist(slice));
        return this.builder.unpackList();
      case format.TYPE_SET_INTSET:
        return this.addMembers(new Intset(slice), 'intset');
      case format.TYPE_SET_LISTPACK:
        return this.addMembers(new Listpack(slice), 'listpack');
      case format.TYPE_HASH_ZIPMAP:
        return this.addFields(new Zipmap(slice));
      case format.TYPE_HASH_ZIPLIST:
        return this.addFields(new Ziplist(slice));
      case format.TYPE_HASH_LISTPACK:
        return this.addFields(new Listpack(slice));
      case format.TYPE_ZSET_ZIPLIST:
        return this.addScored(new Ziplist(slice));
      default:
        return this.addScored(new Listpack(slice));
    }
  }

  private pushAll(elements: Elements): void {
    while (elements.next()) this.builder.push(elements.read(this.first));
  }

  private addMembers(elements: Elements, encoding: 'intset' | 'listpack'): void {
    this.builder.begin(SET, elements.announced);
    while (elements.next()) this.builder.addMember(elements.read(this.first), encoding);
  }

  private addFields(elements: Elements): void {
    this.builder.begin(HASH, elements.announced >> 1);
    while (elements.next()) {
      const field = elements.read(this.first);
      this.builder.addField(field, elements.demand().read(this.second));
    }
  }

  private addScored(elements: Elements): void {
    this.builder.begin(SORTED_SET, elements.announced >> 1);
    while (elements.next()) {
      const member = elements.read(this.first);
      const { integer } = elements.demand();
      if (integer === undefined) elements.read(this.second);
      this.builder.addScored(member, Number(integer ?? parseScore(this.second.toString())));
    }
  }
}
