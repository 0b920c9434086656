import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { Heap } from '../../memory/heap.ts';
import { NAME_TREE_BYTES, NAMED_FIELDS, NamedRecord, NameTree } from './name-tree.ts';
import { StoredRecord } from './record.ts';

function treeOn(heap: Heap) {
  const owner = new StoredRecord(heap).allocate(NAME_TREE_BYTES);
  return new NameTree(owner, 0, new NamedRecord(heap, NAMED_FIELDS));
}

test('a tree of names agrees with a sorted list, and can be taken apart', () => {
  const name = fc.string({ unit: fc.constantFrom('\0', 'a', '\xff'), maxLength: 6 });
  const property = fc.property(fc.array(name, { maxLength: 600, size: 'max' }), (names) => {
    const heap = new Heap();
    const tree = treeOn(heap);
    const empty = heap.used;
    const model = new Set<string>();
    for (const name of names) {
      const found = tree.find(slice(name));
      if ((found !== undefined) !== model.delete(name)) return false;
      if (found === undefined) model.add(text(tree.add(slice(name)).name));
      else heap.free(tree.unlink(found));
    }
    const listed = Array.from({ length: tree.size }, (_, rank) => text(tree.at(rank).name));
    expect(listed).toEqual([...model].sort());
    for (let record; (record = tree.dismantle());) heap.free(record.ref);
    return heap.used === empty;
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  ['rising', (i) => i],
  ['falling', (i) => 9999 - i],
  ['closing in', (i) => (i % 2 === 0 ? i : 9999 - i)],
])('names in %s order make a shallow tree', (_, numberAt) => {
  const heap = new Heap();
  const window = new NamedRecord(heap, NAMED_FIELDS);
  const tree = new NameTree(new StoredRecord(heap).allocate(NAME_TREE_BYTES), 0, window);
  const names = Array.from({ length: 4096 }, (_, i) => slice(`${10_000 + numberAt(i)}`));
  for (const name of names) tree.add(name);
  let visits = 0;
  const open = window.open.bind(window);
  window.open = (ref) => (visits++, open(ref));
  const depths = names.map((name) => ((visits = 0), tree.find(name), visits));
  expect(Math.max(...depths)).toBeLessThan(30);
});
