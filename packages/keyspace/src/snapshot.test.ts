import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../test/slices.ts';
import { NO_ENTRY, NO_EXPIRY } from './entry.ts';
import { Keyspace } from './keyspace.ts';
import { Random } from './random.ts';
import { Snapshot } from './snapshot.ts';
import { LIST, STRING } from './value-type.ts';

function describeEntry({ databases: [any], values }, db, entry) {
  const { entries } = any;
  let value = '';
  if (entries.typeOf(entry) === STRING) value = text(any.stringOf(entry));
  else values.lists.forEach(entries.handleOf(entry), (element) => void (value += text(element)));
  return `${db} ${text(any.keyOf(entry))} ${entries.expiryOf(entry)} ${value}`;
}

function describeAll(keyspace) {
  return keyspace.databases.flatMap((db) => {
    const all = [];
    db.scan(0, Infinity, all);
    return all.map((entry) => describeEntry(keyspace, db.id, entry));
  });
}

/** One random change, of every kind that can upset a walk. */
function change(keyspace, clock, random) {
  const { lists } = keyspace.values;
  const [db, other] = [0, 0].map(() => keyspace.databases[random.below(3)]);
  const [key, otherKey] = [0, 0].map(() => slice(`k${random.below(random.below(2) ? 12 : 900)}`));
  const value = slice(String(random.next()).slice(random.below(9)));
  const expiry = random.below(3) === 0 ? clock.now + random.below(40) : NO_EXPIRY;
  const kind = random.below(100);
  if (kind < 30) return db.setString(key, value, expiry);
  const entry = db.findForWrite(key);
  if (kind < 34) {
    let list = lists.create();
    for (let i = 0; i < 600; i++) list = lists.push(list, 'left', value);
    db.put(key, LIST, list, expiry);
  } else if (kind < 36) {
    clock.now += 5;
    keyspace.activeExpiry.cycle(1, () => true);
  } else if (kind < 38) {
    keyspace.swap(db, other);
  } else if (kind === 38 && random.below(4) === 0) {
    keyspace.flush([db], random.below(2) === 0);
  } else if (kind === 39) {
    for (let i = 0; i < 1500; i++) db.setString(slice(`bulk${i}`), value);
  } else if (kind === 40) {
    for (let i = 0; i < 1500; i++) {
      const found = db.find(slice(`bulk${i}`));
      if (found !== NO_ENTRY) db.remove(found);
    }
  } else if (entry === NO_ENTRY) {
    keyspace.storage.reclaimer.step();
  } else if (kind < 55) {
    db.remove(entry);
  } else if (kind < 70) {
    db.setExpiry(entry, expiry);
  } else if (kind < 85) {
    if (db !== other || text(key) !== text(otherKey))
      db[kind % 2 ? 'move' : 'copy'](entry, other, otherKey);
  } else if (db.entries.typeOf(entry) === LIST) {
    db.entries.setHandle(entry, lists.push(db.entries.handleOf(entry), 'right', value));
  } else {
    db.growString(entry, key, random.below(60));
  }
}

test('a snapshot is the data at its start, whatever happens during it', () => {
  fc.assert(
    fc.property(fc.integer(), (seed) => {
      const clock = { now: 0 };
      const keyspace = new Keyspace({ clock, databases: 3, seed });
      const random = new Random([seed, 1, 2, 3]);
      for (let round = 0; round < 4; round++) {
        for (let i = 0; i < 200; i++) change(keyspace, clock, random);
        const expected = describeAll(keyspace);
        const read = [];
        const snapshot = new Snapshot(keyspace, {
          take: (db, entry) => void read.push(describeEntry(keyspace, db, entry)),
          *takeInSteps(db, entry) {
            yield;
            yield;
            read.push(describeEntry(keyspace, db, entry));
          },
        });
        let patience = random.below(4) === 0 ? random.below(20) : Infinity;
        while (patience-- > 0 && snapshot.step()) {
          for (let i = random.below(8); i > 0; i--) change(keyspace, clock, random);
        }
        if (patience < 0) snapshot.cancel();
        else expect(read.sort().join('\n')).toBe(expected.sort().join('\n'));
      }
      keyspace.flush(keyspace.databases, false);
      expect(keyspace.storage.heap.used).toBe(0);
    }),
    { numRuns: 15 },
  );
});
