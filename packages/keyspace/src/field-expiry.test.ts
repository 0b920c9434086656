import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesAt, sliceOver } from './bytes/slice.ts';
import { Defragmenter } from './defragmenter.ts';
import { NO_ENTRY, NO_EXPIRY } from './entry.ts';
import { expireDueFields } from './field-expiry.ts';
import { Keyspace } from './keyspace.ts';
import { DEFAULT_LIMITS } from './limits.ts';
import { Snapshot } from './snapshot.ts';
import { HASH } from './value-type.ts';

const slice = (text) => sliceOver(Buffer.from(String(text)));
const textOf = ({ view, start, length }) => Buffer.from(bytesAt(view, start, length)).toString();

function open(hashMaxListpackEntries = 512) {
  const clock = { now: 1000 };
  const limits = { ...DEFAULT_LIMITS, hashMaxListpackEntries };
  const keyspace = new Keyspace({ clock, databases: 1, seed: 1, limits });
  const [db] = keyspace.databases;
  const { hashes } = db.values;
  const store = (key, field, value, time) => {
    const [name, text] = [slice(field), slice(value)];
    let entry = db.findForWrite(slice(key));
    if (entry === NO_ENTRY) entry = db.put(slice(key), HASH, hashes.create(name, text));
    db.entries.setHandle(entry, hashes.set(db.entries.handleOf(entry), name, text));
    if (time !== NO_EXPIRY) hashes.setExpiry(db.index.timed.expect(entry, time), name, time);
  };
  const read = (key) => {
    const entry = db.find(slice(key));
    const fields = new Map();
    if (entry === NO_ENTRY) return fields;
    hashes.forEachTimed(db.entries.handleOf(entry), (field, value, time) =>
      fields.set(textOf(field), [textOf(value), time]),
    );
    return fields;
  };
  return { clock, keyspace, db, hashes, store, read };
}

test('hashes agree with a model through edits, moves and time, and leak nothing', () => {
  const kinds = 'set set time time time update remove copy rename expire tick defragment'.split(
    ' ',
  );
  const step = fc.tuple(fc.constantFrom(...kinds), fc.nat(2), fc.nat(11), fc.nat(70));
  const steps = fc.array(step, { maxLength: 120, size: 'max' });
  const agrees = (limit, script) => {
    const { clock, keyspace, db, hashes, store, read } = open(limit);
    const model = [new Map(), new Map(), new Map()];
    for (const [kind, key, number, amount] of script) {
      const [field, value, other] = [`f${number}`, 'v'.repeat(amount), (key + 1) % 3];
      const entry = db.findForWrite(slice(key));
      const handle = entry === NO_ENTRY ? 0 : db.entries.handleOf(entry);
      if (kind === 'set' || kind === 'time') {
        const time = kind === 'set' ? NO_EXPIRY : clock.now + amount;
        store(key, field, value, time);
        model[key].set(field, [value, time]);
      } else if (kind === 'tick') {
        clock.now += number;
        expireDueFields(keyspace, db);
        for (const fields of model) {
          for (const [name, [, time]] of fields)
            if (time > 0 && time < clock.now) fields.delete(name);
        }
      } else if (kind === 'defragment') {
        for (const defragmenter = new Defragmenter(keyspace); defragmenter.step(););
      } else if (entry === NO_ENTRY) {
        continue;
      } else if (kind === 'update') {
        db.entries.setHandle(entry, hashes.update(handle, slice(field), slice(value)));
        model[key].set(field, [value, model[key].get(field)?.[1] ?? NO_EXPIRY]);
      } else if (kind === 'remove') {
        db.entries.setHandle(entry, hashes.remove(handle, slice(field)));
        if (db.values.sizeOf(entry) === 0) db.remove(entry);
        model[key].delete(field);
      } else if (kind === 'expire') {
        db.setExpiry(entry, number % 2 === 0 ? NO_EXPIRY : 1e9);
      } else {
        db[kind === 'copy' ? 'copy' : 'move'](entry, db, slice(other));
        model[other] = new Map(model[key]);
        if (kind === 'rename') model[key].clear();
      }
    }
    expect([0, 1, 2].map(read)).toEqual(model);
    keyspace.flush([db], false);
    expect([keyspace.storage.heap.used, hashes.anyExpires]).toEqual([0, false]);
  };
  fc.assert(fc.property(fc.constantFrom(0, 5, 512), steps, agrees), { numRuns: 120, seed: 15 });
});

test('a large hash expires in order and in steps, also after its blocks have moved', () => {
  const { clock, keyspace, db, store, read } = open();
  for (let i = 0; i < 6000; i++) store('big', i, 'v', 2000 + ((i * 7919) % 6000));
  clock.now = 5000;
  expect(expireDueFields(keyspace, db, () => true)).toBe(false);
  expect(read('big').size).toBe(6000 - 128);
  expireDueFields(keyspace, db);
  for (const defragmenter = new Defragmenter(keyspace); defragmenter.step(););
  expect(keyspace.storage.heap.blocksMoved).toBeGreaterThan(0);
  const times = [...read('big').values()].map(([, time]) => time).sort();
  expect(times).toEqual(Array.from({ length: 3000 }, (_, i) => 5000 + i));
  clock.now = 8000;
  expireDueFields(keyspace, db);
  keyspace.storage.reclaimer.finish();
  expect([db.size, keyspace.storage.heap.used]).toEqual([0, 0]);
});

test('a snapshot sees the fields of its instant, and a large hash waits for it', () => {
  const { clock, keyspace, db, store } = open();
  for (let i = 0; i < 600; i++) store('big', i, 'v', 2000);
  store('small', 'a', 'v', 2000);
  const sizes = [];
  const take = (_, entry) => void sizes.push(db.values.sizeOf(entry));
  const snapshot = new Snapshot(keyspace, {
    take,
    *takeInSteps(id, entry) {
      yield take(id, entry);
    },
  });
  clock.now = 3000;
  expireDueFields(keyspace, db, () => false);
  expect([db.size, sizes]).toEqual([1, [1]]);
  while (snapshot.step());
  clock.now++;
  expireDueFields(keyspace, db, () => false);
  expect([db.size, sizes]).toEqual([0, [1, 600]]);
});
