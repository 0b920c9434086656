import { afterEach, expect, test, vi } from 'vitest';
import { withStandIn } from './real-clocks.ts';

afterEach(() => {
  vi.unstubAllGlobals();
});

test.each([false, true])('a clock runs on through fakes (faked at first: %s)', (faked) => {
  let [real, fake] = [500, 0];
  const now = withStandIn(
    () => (faked ? fake : real),
    () => 1e12 + real,
    () => faked,
  );
  for (let step = 1; step <= 8; step++) {
    real += 10;
    fake += 3_600_000;
    if (step % 2 === 0) faked = !faked;
    expect(now()).toBe(10 * step);
  }
});

test('a stand-in that is set back does not take the clock with it', () => {
  let [real, wall, faked] = [0, 1000, true];
  const now = withStandIn(
    () => real,
    () => wall,
    () => faked,
  );
  wall += 50;
  expect(now()).toBe(50);
  wall = 0;
  expect(now()).toBe(50);
  faked = false;
  expect(now()).toBe(50);
  real += 5;
  expect(now()).toBe(55);
});

test.each([
  ['a function', () => 7],
  ['a bound function', (() => 7).bind(undefined)],
  ['a proxy', new Proxy(Date.now, { apply: () => 7 })],
])('the time of day is real though Date.now is %s at import', async (_, now) => {
  const before = Date.now();
  vi.stubGlobal('Date', Object.assign(class extends Date {}, { now }));
  vi.resetModules();
  const { systemNow } = await import('./real-clocks.ts');
  expect(systemNow()).toBeGreaterThanOrEqual(before);
});
