import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ClusterNode } from './node.ts';
import { countSlots, intersect, rangesOf, slotsIn, subtract, union } from './slot-ranges.ts';
import { ClusterView } from './view.ts';

const someSlots = fc.uniqueArray(fc.nat(24), { size: 'max', maxLength: 20 });

test('ranges are runs with gaps between them', () => {
  expect(rangesOf([16383, 2, 0, 1, 1, 4]).join(' ')).toBe('0,2 4,4 16383,16383');
});

test('ranges behave as sets', () => {
  fc.assert(
    fc.property(someSlots, someSlots, (a, b) => {
      const [x, y] = [rangesOf(a), rangesOf(b)];
      expect([...slotsIn(x)]).toEqual([...a].sort((p, q) => p - q));
      expect(countSlots(x)).toBe(a.length);
      expect(union(x, y)).toEqual(rangesOf([...a, ...b]));
      expect(subtract(x, y)).toEqual(rangesOf(a.filter((slot) => !b.includes(slot))));
      expect(intersect(x, y)).toEqual(rangesOf(a.filter((slot) => b.includes(slot))));
    }),
  );
});

test('the table of owners and each node agree on who has what', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(someSlots, fc.nat(3))), (steps) => {
      const nodes = [...'abc'].map((id) => new ClusterNode(id));
      const view = new ClusterView(nodes[0]);
      const owners = new Array(25).fill(undefined);
      for (const [slots, index] of steps) {
        view.assign(rangesOf(slots), nodes[index]);
        for (const slot of slots) owners[slot] = nodes[index];
      }
      expect(owners.map((_, slot) => view.ownerOf(slot)?.id)).toEqual(owners.map((n) => n?.id));
      expect(view.assignedSlots).toBe(owners.filter(Boolean).length);
      for (const node of nodes) {
        expect(node.slots).toEqual(rangesOf([...owners.keys()].filter((s) => owners[s] === node)));
        const runs = view.ownersOf().filter(({ owner }) => owner === node);
        expect(runs.map(({ range }) => range)).toEqual(node.slots);
      }
    }),
  );
});

test('nothing points at a node that was removed', () => {
  const view = new ClusterView(new ClusterNode('a'));
  const gone = view.add(new ClusterNode('b'));
  view.assign([[0, 9]], gone);
  view.importing.set(1, gone);
  view.migrating.set(20, gone);
  view.makeReplica(view.myself, gone);
  view.remove(gone);
  expect(view.nodes).toEqual([view.myself]);
  expect([view.find('b'), view.ownerOf(0), view.myself.primary]).toEqual(Array(3).fill(undefined));
  expect([view.assignedSlots, view.importing.size, view.migrating.size]).toEqual([0, 0, 0]);
});
