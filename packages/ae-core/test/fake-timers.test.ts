import { afterEach, expect, test, vi } from 'vitest';
import { backends } from './loops.ts';

afterEach(() => {
  vi.useRealTimers();
});

const cases = backends.flatMap((backend) => ['before', 'after'].map((when) => [backend, when]));

test.each(cases)('%s runs under fake timers installed %s import', async (backend, when) => {
  if (when === 'before') vi.useFakeTimers();
  vi.resetModules();
  const { createEventLoop, NO_MORE, READABLE } = await import('../src/index.ts');
  const { monotonicNow } = await import('../src/internal.ts');
  if (when === 'after') vi.useFakeTimers();

  const loop = createEventLoop({ backend });
  const listener = await loop.sockets.listen({ host: '127.0.0.1', port: 0 });
  const start = monotonicNow();
  loop.createTimeEvent(20, () => {
    loop.sockets.connect(loop.sockets.localAddress(listener));
    return NO_MORE;
  });
  loop.attach();
  await new Promise((resolve) => loop.createFileEvent(listener, READABLE, resolve));
  expect(monotonicNow() - start).toBeGreaterThanOrEqual(20);
  expect(vi.getTimerCount()).toBe(0);
  loop.close();

  vi.advanceTimersByTime(3_600_000);
  expect(monotonicNow() - start).toBeLessThan(3_600_000);
});
