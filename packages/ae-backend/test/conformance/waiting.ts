import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { NONE, READABLE } from '../../src/index.js';
import { LOOPBACK, type Rig } from './rig.js';

/** Long enough for a wake that should not come to show itself. */
const QUIET_MS = 30;

export function describeWaiting(rig: Rig) {
  test('input ends a wait', async () => {
    const { fd, peer } = await rig.nodePair();
    rig.watch(fd, READABLE);
    const wake = vi.fn();
    rig.backend.arm(-1, wake);
    await delay(QUIET_MS);
    expect(wake).not.toHaveBeenCalled();
    peer.write('x');
    await vi.waitUntil(() => wake.mock.calls.length > 0, { timeout: 20_000, interval: 1 });
    expect(rig.ready()).toEqual([[fd, READABLE]]);
  });

  test('wake comes later and once, even if the descriptor was and stays ready', async () => {
    rig.watch(await rig.withInput('x'), READABLE);
    let calls = 0;
    await new Promise((resolve) => {
      rig.backend.arm(5, () => resolve(calls++));
      expect(calls).toBe(0);
    });
    await delay(QUIET_MS);
    expect(calls).toBe(1);
  });

  test('a timeout is never early', async () => {
    for (const timeoutMs of [0.2, 1, 1, 1, 2.5, 20]) {
      const start = performance.now();
      await rig.sleep(timeoutMs);
      expect(performance.now() - start).toBeGreaterThanOrEqual(timeoutMs);
    }
  });

  test('a very long timeout does not overflow', async () => {
    const wake = vi.fn();
    rig.backend.arm(2 ** 40, wake);
    await delay(QUIET_MS);
    expect(wake).not.toHaveBeenCalled();
  });

  test("a chain of zero timeouts lets Node's loop turn", async () => {
    let turned = false;
    void nextTurn().then(() => (turned = true));
    for (let i = 0; i < 5; i++) await rig.sleep(0);
    expect(turned).toBe(true);
  });

  test('a new wait replaces the old one', async () => {
    const wake = vi.fn();
    rig.backend.arm(0, wake);
    rig.backend.arm(1, wake);
    await rig.sleep(QUIET_MS);
    expect(wake).not.toHaveBeenCalled();
  });

  test.each(['disarm', 'close'] as const)('%s cancels a wait', async (cancel) => {
    rig.watch(await rig.withInput('x'), READABLE);
    const wake = vi.fn();
    rig.backend.arm(1, wake);
    rig.backend[cancel]();
    rig.backend.disarm();
    await delay(QUIET_MS);
    expect(wake).not.toHaveBeenCalled();
  });

  test('a wait obeys interest that is added during it', async () => {
    const fd = await rig.withInput('x');
    const woken = rig.sleep();
    await delay(5);
    rig.watch(fd, READABLE);
    await woken;
    expect(rig.ready()).toEqual([[fd, READABLE]]);
  });

  test('a wait obeys interest that is removed during it', async () => {
    const { client, server } = await rig.pair();
    rig.watch(server, READABLE);
    const wake = vi.fn();
    rig.backend.arm(-1, wake);
    await delay(5);
    rig.watch(server, NONE);
    rig.sockets.write(client, Buffer.from('x'));
    await delay(QUIET_MS);
    expect(wake).not.toHaveBeenCalled();
  });

  test('a listener that closes during a wait frees its port at once', async () => {
    const listener = await rig.sockets.listen(LOOPBACK);
    const address = rig.sockets.localAddress(listener);
    rig.watch(listener, READABLE);
    rig.backend.arm(-1, () => {});
    await delay(5);
    rig.sockets.close(listener);
    expect(rig.sockets.localAddress(await rig.sockets.listen(address))).toEqual(address);
  });

  test('wake may close the backend', async () => {
    rig.watch(await rig.withInput('x'), READABLE);
    await new Promise((resolve) => rig.backend.arm(-1, () => resolve(rig.backend.close())));
    expect(() => rig.ready()).toThrow(/closed/);
  });

  test('fake timers neither stop nor hurry a wait', async () => {
    vi.useFakeTimers();
    try {
      const wake = vi.fn();
      rig.backend.arm(60_000, wake);
      await vi.advanceTimersByTimeAsync(120_000);
      expect(wake).not.toHaveBeenCalled();
      await rig.sleep(0);
      await rig.sleep(2);
    } finally {
      vi.useRealTimers();
    }
  });

  test('many backends wait side by side', async () => {
    const waits = Array.from({ length: 100 }, (_, i) => {
      const backend = rig.another();
      return new Promise((resolve) => backend.arm(i % 5, () => resolve(i)));
    });
    expect(await Promise.all(waits)).toEqual([...waits.keys()]);
  });
}
