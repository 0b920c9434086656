import { describe, expect, test, vi } from 'vitest';
import {
  ALL_EVENTS,
  CALL_AFTER_SLEEP,
  CALL_BEFORE_SLEEP,
  DONT_WAIT,
  FILE_EVENTS,
  NO_MORE,
  READABLE,
  TIME_EVENTS,
} from '../src/index.ts';
import { backendOf } from '../src/internal.ts';
import { backends, blockingBackends, openLoop, readySocket, socketPair } from './loops.ts';

const HOUR = 3_600_000;
const HOOKS = CALL_BEFORE_SLEEP | CALL_AFTER_SLEEP;

describe.each(backends)('processEvents on %s', (backend) => {
  test.each([
    [0, []],
    [FILE_EVENTS, ['file']],
    [TIME_EVENTS, ['time']],
    [ALL_EVENTS, ['file', 'time']],
    [ALL_EVENTS | CALL_BEFORE_SLEEP, ['before', 'file', 'time']],
    [ALL_EVENTS | HOOKS, ['before', 'after', 'file', 'time']],
  ])('flags %i run %j', async (flags, expected) => {
    const loop = openLoop(backend);
    const log: string[] = [];
    loop.createTimeEvent(0, () => (log.push('time'), NO_MORE));
    loop.createFileEvent(await readySocket(loop), READABLE, () => log.push('file'));
    loop.setBeforeSleep(() => log.push('before'));
    loop.setAfterSleep(() => log.push('after'));
    const fired = loop.processEvents(flags);
    expect(log).toEqual(expected);
    expect(fired).toBe(expected.filter((name) => name === 'file' || name === 'time').length);
  });

  test('the poll waits until the nearest timer, and not at all when told or woken', async () => {
    const loop = openLoop(backend);
    const [idle] = await socketPair(loop);
    const poll = vi.spyOn(backendOf(loop), 'poll').mockReturnValue(0);
    const timeoutFor = (flags: number) => (loop.processEvents(flags), poll.mock.lastCall![1]);

    expect(timeoutFor(ALL_EVENTS)).toBe(0);
    loop.createFileEvent(idle, READABLE, () => {});
    expect(timeoutFor(ALL_EVENTS)).toBe(-1);
    loop.createTimeEvent(Infinity, () => NO_MORE);
    expect(timeoutFor(ALL_EVENTS)).toBe(2 ** 31 - 1);
    loop.setBeforeSleep(() => loop.createTimeEvent(HOUR, () => NO_MORE));
    expect(timeoutFor(ALL_EVENTS | HOOKS)).toSatisfy((ms) => ms > HOUR / 2 && ms <= HOUR);
    expect(timeoutFor(FILE_EVENTS)).toBe(-1);
    loop.wake();
    expect(timeoutFor(ALL_EVENTS | DONT_WAIT)).toBe(0);
    expect(timeoutFor(ALL_EVENTS)).toBe(0);
    expect(timeoutFor(ALL_EVENTS)).toBeGreaterThan(0);
  });

  test('a timer that comes due does not pre-empt the batch', async () => {
    const loop = openLoop(backend);
    const log: string[] = [];
    for (const fd of [await readySocket(loop), await readySocket(loop)]) {
      loop.createFileEvent(fd, READABLE, () => {
        log.push('file');
        loop.createTimeEvent(0, () => (log.push('time'), NO_MORE));
      });
    }
    loop.processEvents(ALL_EVENTS);
    expect(log).toEqual(['file', 'file', 'time', 'time']);
  });

  test.each(['setBeforeSleep', 'setAfterSleep'] as const)('%s may close the loop', async (set) => {
    const loop = openLoop(backend);
    loop.createFileEvent(await readySocket(loop), READABLE, () => {});
    loop.createTimeEvent(0, () => 0);
    loop[set](() => loop.close());
    expect(loop.processEvents(ALL_EVENTS | HOOKS)).toBe(0);
  });

  test('a closed loop refuses new work and ignores tidying up', () => {
    const loop = openLoop(backend);
    loop.close();
    for (const call of [
      () => loop.createFileEvent(3, READABLE, () => {}),
      () => loop.createTimeEvent(0, () => 0),
      () => loop.processEvents(ALL_EVENTS),
      () => loop.run(),
      () => loop.attach(),
    ]) {
      expect(call).toThrow('The event loop is closed');
    }
    loop.deleteFileEvent(3, READABLE);
    loop.wake();
    loop.stop();
    expect(loop.deleteTimeEvent(1)).toBe(false);
  });
});

describe.each(blockingBackends)('run on %s', (backend) => {
  test('stop ends it after the iteration, and it can resume', () => {
    const loop = openLoop(backend);
    const log: string[] = [];
    loop.setBeforeSleep(() => log.push('before'));
    loop.setAfterSleep(() => log.push('after'));
    loop.createTimeEvent(0, () => (loop.stop(), log.push('a'), 0));
    loop.createTimeEvent(0, () => (log.push('b'), 0));
    loop.run();
    loop.run();
    expect(log.join(' ')).toBe('before after a b before after a b');
  });

  test('it sleeps until the timer, and returns when no event is left', () => {
    const loop = openLoop(backend);
    const [handler, afterSleep] = [vi.fn(() => NO_MORE), vi.fn()];
    loop.setAfterSleep(afterSleep);
    loop.createTimeEvent(50, handler);
    loop.run();
    expect(handler).toHaveBeenCalledOnce();
    expect(afterSleep.mock.calls.length).toBeLessThan(4);
  });

  test('wake and stop in the before-sleep hook keep the poll from waiting', () => {
    const loop = openLoop(backend);
    const poll = vi.spyOn(backendOf(loop), 'poll');
    loop.createTimeEvent(HOUR, () => NO_MORE);
    loop.setBeforeSleep(() => (poll.mock.calls.length < 2 ? loop.wake() : loop.stop()));
    loop.run();
    expect(poll.mock.calls.map(([, timeout]) => timeout)).toEqual([0, 0, 0]);
  });

  test('it cannot be entered twice, and can run again after an error', () => {
    const loop = openLoop(backend);
    const handler = vi.fn(() => NO_MORE);
    loop.createTimeEvent(0, () => (loop.run(), NO_MORE));
    loop.createTimeEvent(0, handler);
    expect(() => loop.run()).toThrow('The event loop is already running');
    loop.run();
    expect(handler).toHaveBeenCalledOnce();
  });
});

test('run says what to do on a backend that cannot block', () => {
  expect(() => openLoop('node').run()).toThrow('cannot own the thread: use attach()');
});
