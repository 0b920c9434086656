import {
  emptySlice,
  NO_REF,
  STORED_SET,
  type Sets,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { MORE, type Parse } from '../input/input.ts';
import { Intset } from '../input/packed/intset.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { RdbError } from '../input/rdb-error.ts';
import { intsetOf } from '../output/intset.ts';
import type { DataType } from './data-type.ts';
import { DictionaryLoader, rewriteItems, saveItems } from './dictionary.ts';
import { filled, plainBytes, sliceOf, type Text } from './plain.ts';
import type { ValueBuilder } from './value-builder.ts';

const NO_VALUE = emptySlice();

class SetLoader extends DictionaryLoader<Sets> {
  add(member: Slice, encoding: 'intset' | 'listpack'): void {
    const { store: sets, builder } = this;
    if (builder.handle === NO_REF) {
      builder.handle = sets.createEmpty(encoding);
      builder.handle = sets.expect(builder.handle, this.announced);
    }
    builder.handle =
      this.fillerIfLarge()?.add(builder.handle, member, NO_VALUE) ??
      sets.add(builder.handle, member);
    if (sets.sizeOf(builder.handle) !== ++this.size) throw new RdbError('a set repeats a member');
  }
}

function* load(sets: Sets, builder: ValueBuilder, record: number): Parse {
  const { input, block, first } = builder;
  if (record === format.TYPE_SET) {
    let left: number;
    while ((left = input.length()) === MORE) yield;
    for (const loader = new SetLoader(sets, builder, left); left > 0; left--) {
      while (!input.string(first)) yield;
      loader.add(first.slice, 'intset');
    }
    return;
  }
  while (!input.string(block)) yield;
  const encoding = record === format.TYPE_SET_INTSET ? 'intset' : 'listpack';
  const elements = encoding === 'intset' ? new Intset(block.slice) : new Listpack(block.slice);
  const loader = new SetLoader(sets, builder, elements.announced);
  while (elements.next()) loader.add(elements.read(first), encoding);
}

export const setType: DataType<Sets> = {
  ...STORED_SET,
  records: [format.TYPE_SET, format.TYPE_SET_INTSET, format.TYPE_SET_LISTPACK],
  load,

  recordOf: (sets, handle) =>
    sets.encodingOf(handle) === 'intset' ? format.TYPE_SET_INTSET : format.TYPE_SET,
  save(sets, handle, { output }, record) {
    if (record === format.TYPE_SET) {
      return saveItems(sets, handle, output, (member) => output.string(member));
    }
    output.string(intsetOf(sets, handle));
    return undefined;
  },
  rewrite(sets, handle, commands) {
    const batch = commands.batch('SADD');
    return rewriteItems(sets, handle, batch, (member) => batch.add(member));
  },

  digestTag: 2,
  digest: (sets, handle, digest) => sets.forEach(handle, (member) => digest.include(member)),

  toPlain(sets, handle) {
    const members: Uint8Array[] = [];
    sets.forEach(handle, (member) => void members.push(plainBytes(member)));
    return members;
  },
  fromPlain(sets, members: Text[]) {
    let set = sets.create(sliceOf(filled(members)[0]), members.length);
    for (const member of members) set = sets.add(set, sliceOf(member));
    return set;
  },
};
