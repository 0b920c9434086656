import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { monotonicNow, readClock, sleep } from '../src/clock.ts';
import * as ae from '../src/index.ts';
import { backends, openLoop, readySocket, until } from './loops.ts';

vi.mock('../src/clock.ts', async (original) => {
  const clock = await original();
  return { ...clock, monotonicNow: vi.fn(clock.monotonicNow), readClock: vi.fn(clock.readClock) };
});

const WHOLE = ae.ALL_EVENTS | ae.CALL_BEFORE_SLEEP | ae.CALL_AFTER_SLEEP | ae.DONT_WAIT;
const parse = (recorder) => JSON.parse([...recorder.json()].join(''));

function traced(backend) {
  const loop = openLoop(backend);
  const spans = [];
  loop.setTracer((span) => spans.push(span));
  return { loop, spans, kinds: () => spans.map(({ kind }) => kind) };
}

describe.each(backends)('%s', (backend) => {
  test('an iteration is reported in order, with the lateness that a handler caused', async () => {
    const { loop, spans } = traced(backend);
    const fd = await readySocket(loop);
    loop.setBeforeSleep(() => {});
    loop.setAfterSleep(() => {});
    loop.createFileEvent(fd, ae.READABLE, () => sleep(6));
    const id = loop.createTimeEvent(0, () => ae.NO_MORE);
    loop.processEvents(WHOLE);
    expect(spans).toMatchObject([
      { kind: 'before-sleep' },
      { kind: 'poll', timeoutMs: 0, ready: 1 },
      { kind: 'after-sleep' },
      { kind: 'file', fd, mask: ae.READABLE },
      { kind: 'timer', id },
    ]);
    expect(spans[4].lateMs).toBeGreaterThan(5);
    const times = spans.flatMap(({ start, end }) => [start, end]);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });

  test("an attached loop reports Node's turn as its sleep", async () => {
    const { loop, spans, kinds } = traced(backend);
    loop.createTimeEvent(60_000, () => ae.NO_MORE);
    let slept = false;
    loop.setBeforeSleep(() => (slept = true));
    loop.attach();
    await until(() => slept);
    sleep(6);
    loop.wake();
    await until(() => spans.length >= 3);
    expect(kinds().slice(0, 3)).toEqual(['before-sleep', 'sleep', 'poll']);
    expect(spans[1].end - spans[1].start).toBeGreaterThan(5);
    expect(spans[1].timeoutMs).toBeGreaterThan(30_000);
  });
});

test('with no tracer, only the timers read the clock', async () => {
  const { loop } = traced(backends[0]);
  loop.createFileEvent(await readySocket(loop), ae.READABLE, () => {});
  loop.setBeforeSleep(() => {});
  loop.setTracer(undefined);
  for (const clock of [monotonicNow, readClock]) clock.mockClear();
  expect(loop.processEvents(WHOLE)).toBe(1);
  expect(readClock).toHaveBeenCalledTimes(1);
  expect(monotonicNow).not.toHaveBeenCalled();
});

test('a handler that throws is reported, and one that removes the tracer is not', () => {
  const { loop, kinds } = traced(backends[0]);
  loop.createTimeEvent(0, () => {
    throw new Error('broken');
  });
  loop.createTimeEvent(0, () => loop.setTracer(undefined));
  expect(() => loop.processEvents(WHOLE)).toThrow('broken');
  loop.processEvents(WHOLE);
  expect(kinds()).toEqual(['poll', 'timer', 'poll']);
});

test("a tracer's error goes where a handler's does, and the loop goes on", async () => {
  const loop = openLoop(backends[0]);
  const errors = new Set();
  let ticks = 0;
  loop.setTracer(() => {
    throw new Error('broken');
  });
  loop.createTimeEvent(1, () => (++ticks < 3 ? 1 : ae.NO_MORE));
  loop.attach({ onError: (error) => errors.add(error.message) });
  await until(() => ticks === 3);
  expect([...errors]).toEqual(['broken']);
});

test('a recorder keeps the latest spans, and those that touch still touch in its file', () => {
  const sizes = [fc.integer({ min: 1, max: 700 }), fc.nat(1500)];
  const property = fc.property(...sizes, (capacity, count) => {
    const recorder = ae.createTraceRecorder(capacity);
    for (let id = 0; id < count; id++) {
      recorder.record({ kind: 'timer', start: id / 7, end: (id + 1) / 7, id, lateMs: 0.25 });
    }
    const { traceEvents, otherData } = parse(recorder);
    const spans = traceEvents.filter(({ ph }) => ph === 'X');
    const dropped = Math.max(0, count - capacity);
    expect(otherData.droppedSpans).toBe(dropped);
    expect(spans.map(({ args }) => args)).toEqual(
      Array.from({ length: count - dropped }, (_, i) => ({ id: dropped + i, lateMs: 0.25 })),
    );
    expect(spans.slice(1).map(({ ts }) => ts)).toEqual(spans.slice(0, -1).map((s) => s.ts + s.dur));
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a bad capacity or tracer is refused', () => {
  for (const capacity of [0, 1.5, NaN, 10_000_001]) {
    expect(() => ae.createTraceRecorder(capacity)).toThrow('A trace holds 1 to');
  }
  expect(() => openLoop(backends[0]).setTracer({})).toThrow(TypeError);
});
