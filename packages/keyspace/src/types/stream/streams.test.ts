import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { OutOfMemoryError } from '../../errors.ts';
import { Storage } from '../../storage.ts';
import { DEFAULT_LIMITS } from '../../limits.ts';
import { StreamId } from './id.ts';
import { Streams } from './streams.ts';

const WORD = 2n ** 64n;
const idOf = (value: bigint) => new StreamId().setTime(value / WORD).setSequence(value % WORD);
const valueOf = (id: StreamId) => id.exactTime() * WORD + id.exactSequence();
const listOf = (words: string[]) => ({ count: words.length, at: (i) => slice(words[i]) });

test('ids count and compare as 128-bit numbers', () => {
  const word = fc.constantFrom(0n, 1n, 2n ** 31n - 1n, 2n ** 31n, 2n ** 32n - 1n);
  const id = fc.tuple(word, word, word, word).map((w) => w.reduce((a, b) => (a << 32n) | b));
  const property = fc.property(id, id, (a, b) => {
    expect(idOf(a).compare(idOf(b))).toBe(Math.sign(Number(a - b)));
    expect(idOf(a).toString()).toBe(`${a / WORD}-${a % WORD}`);
    const [up, down] = [idOf(a), idOf(a)];
    expect(up.increment() && valueOf(up)).toBe(a + 1n < WORD * WORD && a + 1n);
    expect(down.decrement() && valueOf(down)).toBe(a > 0n && a - 1n);
  });
  fc.assert(property, { seed: 1, numRuns: 500, examples: [[WORD * WORD - 1n, 0n]] });
});

function walk({ cursor }: Streams, stream, backward: boolean) {
  const entries = [];
  const edge = backward ? new StreamId().setMax() : new StreamId();
  let found = backward ? cursor.seekBack(stream, edge) : cursor.seek(stream, edge);
  for (; found; found = backward ? cursor.previous() : cursor.next()) {
    const pairs = Array.from({ length: cursor.beginFields() });
    const words = pairs.flatMap(() => [text(cursor.name()), text(cursor.value())]);
    entries.push([valueOf(cursor.id), words]);
  }
  return entries;
}

function pendingOf(group, ids) {
  const records = [];
  const id = new StreamId();
  for (; ids.ceiling(id); id.increment()) {
    group.pending.find(ids.readId(id));
    records.push([valueOf(id), [text(group.owner.name), group.deliveryTime, group.deliveryCount]]);
  }
  return records;
}

const step = fc.record({
  kind: fc.constantFrom(
    ...['add', 'add', 'add', 'add', 'assign', 'assign', 'assign', 'delete', 'acknowledge'],
    ...['maxlen', 'minid', 'copy', 'dismiss', 'group'],
  ),
  n: fc.nat(200),
  gap: fc.constantFrom(1n, 2n ** 31n, WORD - 1n, WORD, WORD * 2n ** 30n, WORD * 2n ** 51n),
  words: fc.constantFrom(['f', '1'], ['f', 'x'.repeat(200)], ['g', ''], ['f', 'a', '', '\xff']),
  failAt: fc.nat(12),
});

test('a stream agrees with a model when allocations fail, and returns all its memory', () => {
  const steps = fc.array(step, { maxLength: 300, size: 'max' });
  const property = fc.property(fc.constantFrom(0, 1, 4), steps, (perBlock, steps) => {
    const storage = new Storage({ limits: { ...DEFAULT_LIMITS, streamNodeMaxEntries: perBlock } });
    const { heap, reclaimer } = storage;
    const streams = new Streams(storage);
    let handle = streams.build((stream) => stream.addGroup(slice('g')));
    let countdown = -1;
    const allocate = heap.allocate.bind(heap);
    heap.allocate = (bytes) => {
      if (countdown-- === 0) throw new OutOfMemoryError(bytes);
      return allocate(bytes);
    };
    let entries = [];
    let last = 0n;
    const pending = new Map();

    function apply({ kind, n, gap, words }) {
      const stream = streams.get(handle);
      const group = stream.groups.find(slice('g'));
      const target = entries[n % (entries.length + 1)]?.[0] ?? last;
      const name = 'abc'[n % 3];
      if (kind === 'add') {
        stream.append(idOf(last + gap), listOf(words));
        entries.push([(last += gap), words]);
      } else if (kind === 'delete') {
        expect(stream.delete(idOf(target))).toBe(entries.some(([id]) => id === target));
        entries = entries.filter(([id]) => id !== target);
      } else if (kind === 'maxlen' || kind === 'minid') {
        const bound = entries[n % 4]?.[0] ?? last + 1n;
        const surplus = entries.filter(([id], i) =>
          kind === 'minid' ? id < bound : i < entries.length - n,
        ).length;
        const removed = stream.trim(kind === 'minid' ? idOf(bound) : n, gap === 1n);
        expect(removed).toBe(gap === 1n ? Math.min(removed, surplus) : surplus);
        entries.splice(0, removed);
      } else if (kind === 'assign') {
        const consumer = group.consumers.find(slice(name)) ?? group.addConsumer(slice(name), 0);
        group.assign(idOf(target), consumer, n, 7);
        pending.set(target, [name, n, 7]);
      } else if (kind === 'acknowledge') {
        expect(group.acknowledge(idOf(target))).toBe(pending.delete(target));
      } else if (kind === 'copy') {
        const copy = streams.copy(handle);
        reclaimer.begin(streams.dispose(handle));
        handle = copy;
      } else if (kind === 'group') {
        const other = stream.groups.find(slice(name));
        if (other !== undefined) return stream.removeGroup(other);
        const added = stream.addGroup(slice(name));
        added.assign(idOf(target), added.addConsumer(slice(name), 0), n, 1);
      } else if (n < 30 && group.consumers.find(slice(name))) {
        group.removeConsumer(group.consumers.find(slice(name)));
        for (const [id, [owner]] of pending) if (owner === name) pending.delete(id);
      }
    }

    for (const step of steps) {
      countdown = step.failAt;
      try {
        apply(step);
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
      }
      reclaimer.finish();
      const stream = streams.get(handle);
      expect([stream.length, valueOf(stream.firstId), streams.memoryOf(handle)]).toEqual([
        entries.length,
        entries[0]?.[0] ?? 0n,
        heap.used,
      ]);
    }

    const stream = streams.get(handle);
    const group = stream.groups.find(slice('g'));
    const records = [...pending].sort(([a], [b]) => Number(a - b));
    expect(walk(streams, stream, false)).toEqual(entries);
    expect(walk(streams, stream, true)).toEqual(entries.toReversed());
    expect(pendingOf(group, group.pending)).toEqual(records);
    for (let rank = 0; rank < group.consumers.size; rank++) {
      const ids = group.consumers.at(rank).pending;
      const name = text(group.consumers.at(rank).name);
      expect(pendingOf(group, ids)).toEqual(records.filter(([, [owner]]) => owner === name));
    }
    reclaimer.begin(streams.dispose(handle));
    reclaimer.finish();
    expect(heap.used).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('the order of claiming and idempotent ids agree with a model when allocations fail', () => {
  const kind = fc.constantFrom('assign', 'assign', 'release', 'ack', 'sort', 'copy', 'remember');
  const step = fc.tuple(kind, fc.nat(60), fc.nat(3), fc.nat(9));
  const property = fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
    const storage = new Storage();
    const { heap, reclaimer } = storage;
    const streams = new Streams(storage);
    let handle = streams.build((stream) => {
      stream.addGroup(slice('g')).addConsumer(slice('c'), 0);
      stream.resetIdempotence(1, 3).enlist();
    });
    let countdown = -1;
    const allocate = heap.allocate.bind(heap);
    heap.allocate = (bytes) => {
      if (countdown-- === 0) throw new OutOfMemoryError(bytes);
      return allocate(bytes);
    };
    // Times by id, with 0 for a released one; the latest change is last.
    const times = new Map();
    const receipts = [[], [], [], []];
    for (const [turn, [kind, n, few, failAt]] of steps.entries()) {
      const stream = streams.get(handle);
      const group = stream.groups.at(0);
      const id = new StreamId().setTime(n);
      countdown = failAt;
      try {
        if (kind === 'copy') {
          const copy = streams.copy(handle);
          reclaimer.begin(streams.dispose(handle));
          handle = copy;
        } else if (kind === 'sort') {
          group.idlestIds();
        } else if (kind === 'remember') {
          stream.idempotence.remember(slice(`p${few}`), slice(`${turn}`), id);
          receipts[few] = [...receipts[few], `${turn}`].slice(-3);
        } else {
          if (kind === 'assign') group.assign(id, group.consumers.at(0), few + 1, 1);
          else if (kind === 'release') group.release(id, 1);
          else group.acknowledge(id);
          times.delete(n);
          if (kind !== 'ack') times.set(n, kind === 'assign' ? few + 1 : 0);
        }
      } catch (error) {
        if (!(error instanceof OutOfMemoryError)) throw error;
      }
    }
    countdown = -1;
    reclaimer.finish();
    const { groups, idempotence } = streams.get(handle);
    const group = groups.at(0);
    const queued = Array.from(group.idlestIds(), ({ time }) => [time, group.deliveryTime]);
    const released = [...times].filter(([, time]) => time === 0);
    expect(queued.slice(0, streams.tally.released)).toEqual(released);
    expect(queued.map(([, time]) => time)).toEqual([...times.values()].sort());
    expect(new Map(queued)).toEqual(times);
    for (const [few, names] of receipts.entries()) {
      const kept = idempotence.producers.find(slice(`p${few}`))?.inOrder() ?? [];
      expect(Array.from(kept, ({ name }) => text(name))).toEqual(names);
    }
    expect(streams.memoryOf(handle)).toBe(heap.used);
    while (streams.sweep(2000));
    expect([idempotence.tracked, idempotence.producers.size]).toEqual([0, 0]);
    expect(streams.memoryOf(handle)).toBe(heap.used);
    reclaimer.begin(streams.dispose(handle));
    reclaimer.finish();
    expect([heap.used, streams.tally.released, streams.tally.idempotent]).toEqual([0, 0, 0]);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test('a long stream can be walked block by block, and is freed in steps', () => {
  const storage = new Storage();
  const streams = new Streams(storage);
  const fields = listOf(['n', 'v']);
  const handle = streams.build((stream) => {
    for (let time = 1; time <= 10_000; time++) stream.append(new StreamId().setTime(time), fields);
  });
  const cursor = streams.newCursor();
  const sizes = [];
  for (let found = cursor.seek(streams.get(handle), new StreamId()); found; found = cursor.next()) {
    if (cursor.startsBlock) sizes.push(cursor.block.live);
  }
  expect(sizes).toEqual(Array(100).fill(100));
  storage.reclaimer.begin(streams.dispose(handle));
  expect(storage.reclaimer.pending).toBe(1);
  storage.reclaimer.finish();
  expect(storage.heap.used).toBe(0);
});

/** A stream without entries, whose one group has consumers that each have an id pending. */
function crowded(streams: Streams, count: number) {
  return streams.build((stream) => {
    const group = stream.addGroup(slice('g'));
    for (let i = 0; i < count; i++) {
      group.assign(new StreamId().setTime(i), group.addConsumer(slice(`c${i}`), i), i, 1);
    }
  });
}

test('many consumers make a stream large, and are freed in steps', () => {
  const storage = new Storage();
  const streams = new Streams(storage);
  streams.dispose(crowded(streams, 20)).next();
  expect(storage.heap.used).toBe(0);
  const handle = crowded(streams, 5000);
  expect(streams.hasMorePartsThan(handle, 512)).toBe(true);
  storage.reclaimer.begin(streams.dispose(handle));
  let steps = 0;
  while (storage.reclaimer.step()) steps++;
  expect(steps).toBeGreaterThan(20);
  expect(storage.heap.used).toBe(0);
});

test('defragmentation moves consumers, and their entries stay theirs', () => {
  const storage = new Storage();
  const streams = new Streams(storage);
  const handle = crowded(streams, 8000);
  const group = streams.get(handle).groups.at(0);
  for (let i = 0; i < 8000; i++) {
    if (i % 10 !== 0) group.removeConsumer(group.consumers.find(slice(`c${i}`)));
  }
  const records = pendingOf(group, group.pending);
  const before = storage.heap.active;
  for (let cursor = streams.defragment(handle, 0); cursor !== 0;) {
    cursor = streams.defragment(handle, cursor);
  }
  storage.heap.trim();
  expect(storage.heap.active).toBeLessThan(before / 2);
  // This writes over the blocks that were left.
  crowded(streams, 8000);
  const moved = streams.get(handle).groups.at(0);
  expect(pendingOf(moved, moved.pending)).toEqual(records);
  for (const [, [name]] of records) moved.removeConsumer(moved.consumers.find(slice(name)));
  expect([moved.consumers.size, moved.pending.size]).toEqual([0, 0]);
});
