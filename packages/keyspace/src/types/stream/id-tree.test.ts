import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from '../../memory/heap.ts';
import { ID_TREE_BYTES, IdTree } from './id-tree.ts';
import { StreamId } from './id.ts';
import { StoredRecord } from './record.ts';

const idOf = (time: number) => new StreamId().setTime(time);
const treeOn = (heap: Heap, valueBytes: number) =>
  new IdTree(new StoredRecord(heap).allocate(ID_TREE_BYTES), 0, valueBytes);

test('a tree agrees with a sorted list through runs of inserts and removals', () => {
  const run = fc.tuple(fc.boolean(), fc.nat(1500), fc.nat(600), fc.constantFrom(1, -1, 3, 37));
  const property = fc.property(fc.array(run, { maxLength: 14, size: 'max' }), (runs) => {
    const heap = new Heap();
    // Wide values make for few records in a leaf, and so for a tall tree.
    const tree = treeOn(heap, 180);
    const model = new Set<number>();
    const found = (ok) => (ok ? tree.view.getInt32(tree.valueAt) : undefined);
    for (const [adding, start, length, step] of runs) {
      for (let i = 0; i < length; i++) {
        const time = (1500 + start + i * step) % 1500;
        if (!adding) {
          if (tree.remove(idOf(time)) !== model.delete(time)) return false;
        } else if (!model.has(time)) {
          model.add(time);
          tree.insert(idOf(time));
          tree.view.setInt32(tree.valueAt, time);
        }
      }
      const sorted = [...model].sort((a, b) => a - b);
      expect([tree.size, tree.bytes]).toEqual([sorted.length, heap.used - ID_TREE_BYTES]);
      expect([found(tree.first()), found(tree.last())]).toEqual([sorted[0], sorted.at(-1)]);
      for (let time = 0, next = 0; time < 1500; time++) {
        if (found(tree.ceiling(idOf(time))) !== sorted[next]) return false;
        if (sorted[next] === time) next++;
        if (found(tree.floor(idOf(time))) !== sorted[next - 1]) return false;
      }
    }
    for (const time of model) tree.remove(idOf(time));
    return heap.used === ID_TREE_BYTES;
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('ids in order fill their nodes, and a thinned tree gives nodes back', () => {
  const tree = treeOn(new Heap(), 0);
  for (let time = 0; time < 20_000; time++) tree.insert(idOf(time));
  expect(tree.bytes / tree.size).toBeLessThan(18);
  for (let time = 0; time < 20_000; time++) if (time % 50 !== 0) tree.remove(idOf(time));
  expect(tree.bytes / tree.size).toBeLessThan(50);
});
