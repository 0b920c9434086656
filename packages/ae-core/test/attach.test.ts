import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { DONT_WAIT, FILE_EVENTS, NO_MORE, READABLE } from '../src/index.ts';
import { backendOf, monotonicNow } from '../src/internal.ts';
import { backends, blockingBackends, BYTE } from './loops.ts';
import { openLoop, readySocket, socketPair, until } from './loops.ts';

const HOUR = 3_600_000;

/** An attached loop that has gone to sleep, with the hooks that it has called since. */
async function sleepingLoop(backend, options?) {
  const loop = openLoop(backend);
  const hooks: string[] = [];
  loop.createTimeEvent(HOUR, () => NO_MORE);
  loop.setBeforeSleep(() => hooks.push('before'));
  loop.setAfterSleep(() => hooks.push('after'));
  const [near, far] = await socketPair(loop);
  loop.attach(options);
  await until(() => hooks.length > 0);
  expect(hooks.splice(0)).toEqual(['before']);
  return { loop, hooks, near, far };
}

describe.each(backends)('attach on %s', (backend) => {
  test('an idle loop sleeps, and wakes from outside run one iteration', async () => {
    const { loop, hooks } = await sleepingLoop(backend);
    loop.wake();
    loop.wake();
    expect(hooks).toEqual([]);
    await until(() => hooks.length > 0);
    await delay(30);
    expect(hooks).toEqual(['after', 'before']);
  });

  test('wake from the before-sleep hook runs another iteration', async () => {
    const loop = openLoop(backend);
    let calls = 0;
    loop.setBeforeSleep(() => ++calls < 50 && loop.wake());
    loop.attach();
    await until(() => calls >= 50);
    expect(calls).toBe(50);
  });

  test('a timer created from outside shortens the sleep', async () => {
    const { loop } = await sleepingLoop(backend);
    const start = monotonicNow();
    await new Promise((resolve) => loop.createTimeEvent(10, () => (resolve(0), NO_MORE)));
    expect(monotonicNow() - start).toBeGreaterThanOrEqual(10);
  });

  test('a file event created from outside fires, between the hooks', async () => {
    const { loop, hooks, near, far } = await sleepingLoop(backend);
    loop.createFileEvent(near, READABLE, () => {
      hooks.push(`read ${loop.sockets.read(near, Buffer.alloc(8))}`);
    });
    await until(() => hooks.length > 0);
    hooks.length = 0;
    loop.sockets.write(far, BYTE);
    await until(() => hooks.length > 0);
    expect(hooks).toEqual(['after', 'read 1', 'before']);
  });

  test('events added after the loop ran out of them fire', async () => {
    const loop = openLoop(backend);
    const beforeSleep = vi.fn();
    loop.setBeforeSleep(beforeSleep);
    loop.attach();
    await until(() => beforeSleep.mock.calls.length > 0);
    const fd = await readySocket(loop);
    expect(await new Promise((resolve) => loop.createFileEvent(fd, READABLE, resolve))).toBe(fd);
  });

  test('a loop that is never idle leaves Node its turns', async () => {
    const loop = openLoop(backend);
    let calls = 0;
    loop.createFileEvent(await readySocket(loop), READABLE, () => calls++);
    loop.attach({ holdMs: 2 });
    await until(() => calls > 0);
    const before = calls;
    await delay(10);
    await until(() => calls > before);
    expect(calls).toBeGreaterThan(before);
  });

  test('stop detaches, and the loop can attach again', async () => {
    const { loop } = await sleepingLoop(backend);
    const handler = vi.fn(() => (loop.stop(), 0));
    expect(() => loop.attach()).toThrow('already running');
    loop.createTimeEvent(0, handler);
    await until(() => handler.mock.calls.length > 0);
    loop.wake();
    await delay(20);
    expect(handler).toHaveBeenCalledOnce();
    loop.attach();
    await until(() => handler.mock.calls.length === 2);
  });

  test('onError gets every error, and the iteration goes on, even once stopped', async () => {
    const loop = openLoop(backend);
    const errors: unknown[] = [];
    const thrower = (name: string) => () => {
      if (name === 'file') loop.stop();
      throw name;
    };
    loop.setBeforeSleep(thrower('before'));
    loop.setAfterSleep(thrower('after'));
    loop.createFileEvent(await readySocket(loop), READABLE, thrower('file'));
    loop.createTimeEvent(0, thrower('time'));
    loop.attach({ onError: (error) => errors.push(error) });
    await until(() => errors.includes('time'));
    expect(errors).toEqual(['before', 'after', 'file', 'time']);
  });

  test('the before-sleep hook may process file events', async () => {
    const { loop, hooks } = await sleepingLoop(backend);
    const fd = await readySocket(loop);
    loop.setBeforeSleep(() => {
      loop.createFileEvent(fd, READABLE, () => hooks.push('file'));
      loop.processEvents(FILE_EVENTS | DONT_WAIT);
      loop.close();
    });
    hooks.length = 0;
    loop.wake();
    await until(() => hooks.length > 0);
    expect(hooks).toEqual(['after', 'file']);
  });

  test('processEvents from outside is followed by the before-sleep hook', async () => {
    const { loop, hooks } = await sleepingLoop(backend);
    loop.processEvents(FILE_EVENTS | DONT_WAIT);
    await until(() => hooks.length > 0);
    expect(hooks).toEqual(['after', 'before']);
  });

  test('many loops run side by side', async () => {
    const fired = await Promise.all(
      Array.from({ length: 60 }, async (_, i) => {
        const loop = openLoop(backend, 10_128);
        const [near, far] = await socketPair(loop);
        const byte = Buffer.alloc(1);
        loop.attach();
        loop.createTimeEvent(i % 7, () => (loop.sockets.write(far, Buffer.of(i)), NO_MORE));
        await new Promise((resolve) => loop.createFileEvent(near, READABLE, resolve));
        loop.sockets.read(near, byte);
        return byte[0];
      }),
    );
    expect(fired).toEqual([...fired.keys()]);
  });

  test('a bad holdMs is refused', () => {
    const loop = openLoop(backend);
    for (const holdMs of [-1, NaN, Infinity, '1']) {
      expect(() => loop.attach({ holdMs })).toThrow('holdMs must be');
    }
  });
});

describe.each(blockingBackends)('holdMs on %s', (backend) => {
  async function busyFor(iterations: number, holdMs: number) {
    const { loop, hooks } = await sleepingLoop(backend, { holdMs });
    const fd = await readySocket(loop);
    let calls = 0;
    loop.createFileEvent(fd, READABLE, () => ++calls === iterations && loop.sockets.close(fd));
    const arm = vi.spyOn(backendOf(loop), 'arm');
    const poll = vi.spyOn(backendOf(loop), 'poll');
    await until(() => calls === iterations);
    const timeouts = poll.mock.calls.map(([, timeout]) => timeout);
    return { hooks, timeouts, arms: arm.mock.calls.length };
  }

  test('a busy loop stays disarmed, with one short poll per iteration, until one is quiet', async () => {
    const { hooks, timeouts, arms } = await busyFor(20, HOUR);
    expect(arms).toBe(1);
    expect(timeouts).toEqual([0, ...Array(4).fill(1), ...Array(16).fill(4)]);
    expect(hooks.join(' ')).toBe(Array(21).fill('after before').join(' '));
  });

  test('after a hold that found nothing, events that come singly start no other', async () => {
    const { loop, near, far } = await sleepingLoop(backend, { holdMs: HOUR });
    let calls = 0;
    loop.createFileEvent(near, READABLE, () => (calls += loop.sockets.read(near, Buffer.alloc(1))));
    const poll = vi.spyOn(backendOf(loop), 'poll');
    for (let sent = 1; sent <= 3; sent++) {
      await delay(5);
      loop.sockets.write(far, BYTE);
      await until(() => calls === sent);
    }
    expect(poll.mock.calls.map(([, timeout]) => timeout).filter(Boolean)).toEqual([1]);
  });

  test('without it, every iteration goes through Node', async () => {
    const { timeouts, arms } = await busyFor(20, 0);
    expect(arms).toBe(20);
    expect(timeouts).toEqual(Array(20).fill(0));
  });
});
