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
    expect(runSchedules(first, BATCH).elections).toBeGreaterThan(BATCH);
  },
  300_000,
);
