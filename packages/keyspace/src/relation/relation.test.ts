import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../test/slices.ts';
import { Defragmenter } from '../defragmenter.ts';
import { OutOfMemoryError } from '../errors.ts';
import { Keyspace } from '../keyspace.ts';
import { Random } from '../random.ts';
import { Storage } from '../storage.ts';
import { Relation } from './relation.ts';

const HOLDERS = [...'abcdef'];
const labelOf = (relation, name) => `${relation.spaceOf(name)}${text(relation.read(name))}`;

function namesOf(relation, holder) {
  const found = [];
  relation.everyName(holder, (name, marked) => found.push([labelOf(relation, name), marked]));
  return found;
}

function contentsOf(relation) {
  const names = [];
  for (let name = relation.oldest; name !== 0; name = relation.after(name)) {
    names.push([labelOf(relation, name), relation.holdersOf(name)]);
  }
  return { names, holders: HOLDERS.map((holder) => namesOf(relation, holder)) };
}

/** The same relation in Maps and Sets. A label is a space's digit and then the name. */
class Model {
  names = new Map();
  holders = new Map(HOLDERS.map((holder) => [holder, new Map()]));
  queue = new Set();

  add(holder, label, marked) {
    if (this.holders.get(holder).has(label)) return false;
    this.holders.get(holder).set(label, marked);
    this.names.set(label, (this.names.get(label) ?? new Set()).add(holder));
    return true;
  }

  remove(holder, label) {
    if (!this.holders.get(holder).delete(label)) return;
    this.names.get(label).delete(holder);
    if (this.names.get(label).size > 0) return;
    this.names.delete(label);
    this.queue.delete(label);
  }

  get contents() {
    const names = [...this.names].map(([label, holders]) => [label, [...holders]]);
    return { names, holders: [...this.holders.values()].map((labels) => [...labels]) };
  }
}

test('a relation agrees with Maps and Sets, while allocations fail and blocks move', () => {
  let moved = 0;
  fc.assert(
    fc.property(fc.integer(), fc.constantFrom(2, 30, 2000), fc.boolean(), (seed, range, weak) => {
      const storage = new Storage({ seed });
      const { heap } = storage;
      const random = new Random([seed, 1, 2, 3]);
      if (weak) storage.hasher.hash = ({ length }) => length * 2 ** 24;
      let failing = true;
      const allocate = heap.allocate.bind(heap);
      heap.allocate = (bytes) => {
        if (failing && random.below(30) === 0) throw new OutOfMemoryError(bytes);
        return allocate(bytes);
      };
      heap.relocate = (old) => {
        const block = heap.duplicate(old);
        new Uint8Array(heap.view(old).buffer, (old & 0x7ffff) * 8, heap.sizeOf(old)).fill(0x55);
        heap.free(old);
        moved++;
        return block;
      };
      const [relation, model] = [new Relation(storage), new Model()];
      let walk = relation.defragment();
      for (let step = 0; step < 3000; step++) {
        const holder = HOLDERS[random.below(HOLDERS.length)];
        const n = random.below(weak ? Math.min(range, 30) : range);
        const [space, bytes] = [random.below(2), n === 0 ? '' : `\xff${n}`.padEnd(n % 40)];
        const label = `${space}${bytes}`;
        const name = relation.find(slice(bytes), space);
        expect(relation.has(holder, name)).toBe(model.holders.get(holder).has(label));
        const choice = random.below(1000);
        if (choice < 600) {
          try {
            const added = relation.add(holder, slice(bytes), space, choice % 2 === 0);
            expect(added).toBe(model.add(holder, label, choice % 2 === 0));
          } catch (error) {
            if (!(error instanceof OutOfMemoryError)) throw error;
          }
        } else if (choice < 750) {
          relation.remove(holder, name);
          model.remove(holder, label);
        } else if (choice < 800) {
          relation.removeName(name);
          for (const each of HOLDERS) model.remove(each, label);
        } else if (choice < 900 && name !== 0) {
          relation.enqueue(name);
          model.queue.add(label);
        } else if (choice < 920) {
          const [first, taken] = [[...model.queue][0], relation.dequeue()];
          expect(taken === 0 ? undefined : labelOf(relation, taken)).toBe(first);
          model.queue.delete(first);
        } else if (choice < 995) {
          failing = false;
          if (walk.next().done) walk = relation.defragment();
          failing = true;
        } else {
          const keep = random.below(relation.countOf(holder) + 1);
          relation.release(holder, keep);
          const labels = [...model.holders.get(holder).keys()];
          for (const each of labels.slice(keep)) model.remove(holder, each);
        }
        if (step % 500 === 499) expect(contentsOf(relation)).toEqual(model.contents);
      }
      const inSpace = [];
      relation.visitSpace(1, (name) => inSpace.push(labelOf(relation, name)));
      expect(inSpace).toEqual([...model.names.keys()].filter((label) => label[0] === '1'));
      expect([relation.size, storage.relationBytes]).toEqual([model.names.size, heap.used]);
      relation.clear();
      expect([heap.used, relation.dequeue(), relation.bytesOf('a')]).toEqual([0, 0, 0]);
    }),
    { numRuns: 15 },
  );
  expect(moved).toBeGreaterThan(0);
});

test('a visit skips the holders that leave meanwhile, and ends before those that come again', () => {
  const relation = new Relation(new Storage());
  for (const holder of 'abcd') relation.add(holder, slice('k'));
  const visit = (act) => {
    let seen = '';
    relation.visitHolders(relation.oldest, (holder) => {
      seen += holder;
      act(holder);
      return true;
    });
    return seen;
  };
  const comeAgain = (holder) => {
    relation.release(holder);
    relation.add(holder, slice('k'));
  };
  expect(visit(comeAgain)).toBe('abcd');
  expect(visit(() => relation.release('b'))).toBe('acd');
  expect(visit(() => relation.clear())).toBe('a');
});

test('the defragmenter empties the pages that a few names keep', () => {
  const keyspace = new Keyspace({ clock: { now: 0 }, databases: 1 });
  const { heap } = keyspace.storage;
  const relation = new Relation(keyspace.storage);
  for (let i = 0; i < 30_000; i++) relation.add(i % 50 === 0 ? 'a' : 'b', slice(`name:${i}`));
  relation.release('b');
  const [contents, active] = [contentsOf(relation), heap.active];
  for (const defragmenter = new Defragmenter(keyspace); defragmenter.step(););
  heap.trim();
  expect(heap.active).toBeLessThan(active / 4);
  expect(contentsOf(relation)).toEqual(contents);
});
