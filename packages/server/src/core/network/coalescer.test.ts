import { expect, onTestFinished, test, vi } from 'vitest';
import { Coalescer } from './coalescer.ts';

/** Plays 1,000 turns, and returns the share of them that ended in a pause. */
function pauses({
  clients = 50,
  perTurn = 1,
  turnMs = 0.02,
  busy = 0.9,
  usec = 20,
  enabled = true,
}) {
  const wait = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out').mockClear();
  onTestFinished(() => wait.mockRestore());
  const clock = { elapsed: 0 };
  const stats = { busyMs: 0 };
  const coalescer = new Coalescer({ ioCoalesceUsec: usec }, clock, stats);
  coalescer.enabled = enabled;
  const connections = Array.from({ length: clients }, () => ({ window: 0 }));
  for (let turn = 0, next = 0; turn < 1000; turn++) {
    for (let i = 0; i < perTurn; i++) coalescer.count(connections[next++ % clients]);
    clock.elapsed += turnMs;
    stats.busyMs += turnMs * busy;
    coalescer.endTurn();
  }
  return wait.mock.calls.length / 1000;
}

test('a trickle from many clients is gathered', () => {
  expect(pauses({})).toBeGreaterThan(0.9);
});

test.each([
  { clients: 16 },
  { busy: 0.4 },
  { perTurn: 10 },
  { turnMs: 0.2 },
  { usec: 0 },
  { enabled: false },
])('there is no pause with %o', (load) => expect(pauses(load)).toBe(0));
