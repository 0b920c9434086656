import {
  NO_REF,
  STORED_LIST,
  type Lists,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import * as format from '../format.ts';
import { MORE, type Parse } from '../input/input.ts';
import type { Elements } from '../input/packed/elements.ts';
import { Listpack } from '../input/packed/listpack.ts';
import { Ziplist } from '../input/packed/ziplist.ts';
import { RdbError } from '../input/rdb-error.ts';
import { packsPortably } from '../output/listpack.ts';
import type { Steps } from '../output/output.ts';
import {
  ALWAYS_PORTABLE_BYTES,
  ITEMS_PER_COMMAND,
  type DataType,
  type RecordSink,
} from './data-type.ts';
import { filled, plainBytes, sliceOf, type Text } from './plain.ts';
import type { ValueBuilder } from './value-builder.ts';

const BLOCKS_PER_STEP = 4;
/** Each step finds its place in the list anew, so a long list takes longer steps, not more. */
const MOST_LIST_STEPS = 1024;

function push(lists: Lists, builder: ValueBuilder, element: Slice): void {
  if (builder.handle === NO_REF) builder.handle = lists.create();
  builder.handle = lists.push(builder.handle, 'right', element);
}

function pushAll(lists: Lists, builder: ValueBuilder, elements: Elements): void {
  while (elements.next()) push(lists, builder, elements.read(builder.first));
}

/** Makes the list a `quicklist`, whatever its size. */
function unpack(lists: Lists, builder: ValueBuilder): void {
  if (builder.handle !== NO_REF) builder.handle = lists.unpack(builder.handle);
}

function* load(lists: Lists, builder: ValueBuilder, record: number): Parse {
  const { input, block } = builder;
  if (record === format.TYPE_LIST_ZIPLIST) {
    while (!input.string(block)) yield;
    pushAll(lists, builder, new Ziplist(block.slice));
    return unpack(lists, builder);
  }
  let left: number;
  while ((left = input.length()) === MORE) yield;
  let nodes = 0;
  for (; left > 0; left--) {
    let node: number = record === format.TYPE_LIST ? format.NODE_PLAIN : format.NODE_PACKED;
    if (record === format.TYPE_LIST_QUICKLIST_2) while ((node = input.length()) === MORE) yield;
    if (node !== format.NODE_PLAIN && node !== format.NODE_PACKED) {
      throw new RdbError(`unknown list node kind ${node}`);
    }
    while (!input.string(block)) yield;
    if (node === format.NODE_PLAIN) {
      push(lists, builder, block.slice);
      if (record !== format.TYPE_LIST) unpack(lists, builder);
      continue;
    }
    const old = record === format.TYPE_LIST_QUICKLIST;
    const elements = old ? new Ziplist(block.slice) : new Listpack(block.slice);
    pushAll(lists, builder, elements);
    // Redis packs a loaded list only if it came as one node.
    if (elements.announced > 0 && ++nodes === 2) unpack(lists, builder);
  }
}

/** Each block becomes a node, so their number is known beforehand. */
function* saveNodes(lists: Lists, handle: Ref, { output, pack }: RecordSink): Steps {
  const size = lists.sizeOf(handle);
  const blocks = lists.blockCount(handle);
  const stride = Math.max(BLOCKS_PER_STEP, Math.ceil(blocks / MOST_LIST_STEPS));
  output.length(blocks);
  for (let index = 0; index < size;) {
    if (index > 0) yield;
    const cursor = lists.seek(handle, index);
    let element = cursor.next();
    for (let count = 0; count < stride && index < size; count++) {
      const { block } = cursor;
      const first = index;
      const unportable = packsPortably(element) ? undefined : { ...element };
      pack.begin();
      do {
        pack.add(element);
        if (++index < size) element = cursor.next();
      } while (index < size && cursor.block === block);
      const plain = unportable !== undefined && index === first + 1;
      output.length(plain ? format.NODE_PLAIN : format.NODE_PACKED);
      if (plain) output.string(unportable);
      else pack.writeTo(output);
    }
  }
}

function* saveElements(lists: Lists, handle: Ref, { output }: RecordSink): Steps {
  const size = lists.sizeOf(handle);
  const blocks = lists.blockCount(handle);
  const stride = Math.ceil(size / Math.min(blocks, MOST_LIST_STEPS));
  output.length(size);
  for (let index = 0; index < size;) {
    if (index > 0) yield;
    const cursor = lists.seek(handle, index);
    const end = Math.min(size, index + stride);
    for (; index < end; index++) output.string(cursor.next());
  }
}

/** An element that has a block to itself can be a plain node, but not one that shares it. */
function packs(lists: Lists, handle: Ref): boolean {
  return !lists.someShared(handle, ALWAYS_PORTABLE_BYTES, (element) => !packsPortably(element));
}

export const listType: DataType<Lists> = {
  ...STORED_LIST,
  records: [
    format.TYPE_LIST,
    format.TYPE_LIST_ZIPLIST,
    format.TYPE_LIST_QUICKLIST,
    format.TYPE_LIST_QUICKLIST_2,
  ],
  load,

  recordOf: (lists, handle) =>
    packs(lists, handle) ? format.TYPE_LIST_QUICKLIST_2 : format.TYPE_LIST,
  save: (lists, handle, sink, record) =>
    record === format.TYPE_LIST
      ? saveElements(lists, handle, sink)
      : saveNodes(lists, handle, sink),
  *rewrite(lists, handle, commands) {
    const batch = commands.batch('RPUSH');
    const size = lists.sizeOf(handle);
    // Each step has to find its place anew, so a long list takes longer steps, not more.
    const length = Math.max(ITEMS_PER_COMMAND, Math.ceil(size / 4096));
    for (let index = 0; index < size; index += length) {
      const cursor = lists.seek(handle, index);
      for (let left = Math.min(length, size - index); left > 0; left--) batch.add(cursor.next());
      batch.flush();
      yield;
    }
  },

  digestTag: 1,
  digest: (lists, handle, digest) => lists.forEach(handle, (element) => digest.append(element)),
  describe(lists, handle) {
    if (lists.encodingOf(handle) !== 'quicklist') return [];
    const blocks = lists.blockCount(handle);
    const average = (lists.sizeOf(handle) / blocks).toFixed(2);
    return [`ql_nodes:${blocks}`, `ql_avg_node:${average}`, 'ql_compressed:0'];
  },

  toPlain(lists, handle) {
    const elements: Uint8Array[] = [];
    lists.forEach(handle, (element) => void elements.push(plainBytes(element)));
    return elements;
  },
  fromPlain(lists, elements: Text[]) {
    let list = lists.create();
    for (const element of filled(elements)) list = lists.push(list, 'right', sliceOf(element));
    return list;
  },
};
