import { describe, expect, test, vi } from 'vitest';
import { DONT_WAIT, NO_MORE, TIME_EVENTS } from '../src/index.ts';
import { monotonicNow } from '../src/internal.ts';
import { backends, openLoop } from './loops.ts';

const NOW = TIME_EVENTS | DONT_WAIT;
const HOUR = 3_600_000;

function fail(): never {
  throw new Error('boom');
}

describe.each(backends)('time events on %s', (backend) => {
  test('a one-shot timer fires once, not early, and is then finalized', () => {
    const loop = openLoop(backend);
    const log: unknown[] = [];
    const start = monotonicNow();
    const id = loop.createTimeEvent(
      15,
      (id) => (log.push(['fired', id, monotonicNow() - start >= 15]), NO_MORE),
      (id) => log.push(['finalized', id]),
    );
    while (loop.processEvents(TIME_EVENTS) === 0);
    expect(loop.processEvents(TIME_EVENTS)).toBe(0);
    expect(log).toEqual([
      ['fired', id, true],
      ['finalized', id],
    ]);
    expect(loop.deleteTimeEvent(id)).toBe(false);
    expect(loop.createTimeEvent(0, () => NO_MORE)).toBeGreaterThan(id);
  });

  test('a timer repeats after the delay that it returns', () => {
    const loop = openLoop(backend);
    const times: number[] = [];
    loop.createTimeEvent(0, () => (times.push(monotonicNow()) < 3 ? 5 * times.length : NO_MORE));
    while (times.length < 3) loop.processEvents(TIME_EVENTS);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(5);
    expect(times[2] - times[1]).toBeGreaterThanOrEqual(10);
  });

  test.each([undefined, null, NaN, -5, '1'])('returning %s ends a timer', (value) => {
    const loop = openLoop(backend);
    const id = loop.createTimeEvent(0, () => value);
    expect(loop.processEvents(NOW)).toBe(1);
    expect(loop.deleteTimeEvent(id)).toBe(false);
  });

  test('due timers fire in order, and later ones wait', () => {
    const loop = openLoop(backend);
    const log: number[] = [];
    [HOUR, 0, Infinity, 0, 0].forEach((ms, i) => loop.createTimeEvent(ms, () => (log.push(i), -1)));
    expect(loop.processEvents(NOW)).toBe(3);
    expect(log).toEqual([1, 3, 4]);
  });

  test('a timer that another deletes is finalized and does not fire', () => {
    const loop = openLoop(backend);
    const [handler, finalizer] = [vi.fn(), vi.fn()];
    loop.createTimeEvent(0, () => (expect(loop.deleteTimeEvent(id)).toBe(true), NO_MORE));
    const id = loop.createTimeEvent(0, handler, finalizer);
    expect(loop.processEvents(NOW)).toBe(1);
    expect(handler).not.toHaveBeenCalled();
    expect(finalizer.mock.calls).toEqual([[id]]);
  });

  test('a timer that deletes itself is finalized once its handler returns', () => {
    const loop = openLoop(backend);
    const log: unknown[] = [];
    const handler = (id: number) => (
      log.push(loop.deleteTimeEvent(id), loop.deleteTimeEvent(id)),
      0
    );
    loop.createTimeEvent(0, handler, () => log.push('finalized'));
    loop.processEvents(NOW);
    loop.processEvents(NOW);
    expect(log).toEqual([true, false, 'finalized']);
  });

  test('a timer created or repeated by a timer waits for the next iteration', () => {
    const loop = openLoop(backend);
    loop.createTimeEvent(0, () => (loop.createTimeEvent(0, () => NO_MORE), 0));
    expect([1, 2, 3].map(() => loop.processEvents(NOW))).toEqual([1, 2, 2]);
  });

  test('a nested iteration fires other timers but not the running one', () => {
    const loop = openLoop(backend);
    const log: string[] = [];
    loop.createTimeEvent(0, () => (log.push('in'), loop.processEvents(NOW), log.push('out'), 0));
    loop.createTimeEvent(0, () => (log.push('other'), 0));
    loop.processEvents(NOW);
    expect(log).toEqual(['in', 'other', 'out']);
  });

  test('a timer that throws ends, and the others fire next time', () => {
    const loop = openLoop(backend);
    const finalizer = vi.fn();
    loop.createTimeEvent(0, fail, finalizer);
    loop.createTimeEvent(0, () => NO_MORE);
    expect(() => loop.processEvents(NOW)).toThrow('boom');
    expect(finalizer).toHaveBeenCalledOnce();
    expect([1, 2].map(() => loop.processEvents(NOW))).toEqual([1, 0]);
  });

  test('close finalizes every timer and closes the sockets, though a finalizer throws', async () => {
    const loop = openLoop(backend);
    const listener = await loop.sockets.listen({ host: '127.0.0.1', port: 0 });
    const address = loop.sockets.localAddress(listener);
    const finalizer = vi.fn();
    loop.createTimeEvent(HOUR, fail, fail);
    loop.createTimeEvent(HOUR, fail, finalizer);
    expect(() => loop.close()).toThrow('boom');
    expect(finalizer).toHaveBeenCalledOnce();
    await expect(openLoop(backend).sockets.listen(address)).resolves.toBeTypeOf('number');
  });

  test('bad arguments are refused', () => {
    const loop = openLoop(backend);
    for (const bad of [-1, NaN, '5', undefined]) {
      expect(() => loop.createTimeEvent(bad, fail)).toThrow('A delay must be 0 ms or more');
    }
    expect(() => loop.createTimeEvent(0, 'handler')).toThrow(TypeError);
    expect(() => loop.createTimeEvent(0, fail, 'finalizer')).toThrow(TypeError);
    expect(loop.processEvents(NOW)).toBe(0);
  });
});
