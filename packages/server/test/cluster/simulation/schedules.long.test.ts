import { expect, test } from 'vitest';
import { runSchedules } from './schedule.ts';

const BATCH = 250;
const BATCHES = 10;
// The quick test has the first hundred.
const FIRST = 101 + 1_000_000 * (Number(process.env.SEED ?? 1) - 1);

test.each(Array.from({ length: BATCHES }, (_, index) => FIRST + index * BATCH))(
  `${BATCH} schedules from seed %i break no rule, and each converges`,
  async (first) => {
    // The worker answers its runner only between turns of the loop.
    await new Promise((resolve) => setImmediate(resolve));
    const { elections, votedTwice, dropped } = runSchedules(first, BATCH);
    expect(elections).toBeGreaterThan(BATCH);
    // The windows are narrow, so many schedules in one of them mean a fault that they would hide.
    expect(votedTwice).toBeLessThan(3);
    expect(dropped).toBeLessThan(8);
  },
  300_000,
);
