import { setTimeout as delay } from 'node:timers/promises';

/** Repeats a check until it neither throws nor returns false. Past the limit, its failure stands. */
export async function eventually(check: () => unknown, limitMs = 10_000): Promise<void> {
  const deadline = performance.now() + limitMs;
  for (let pause = 1; ; pause = Math.min(pause * 2, 50)) {
    try {
      if ((await check()) === false) throw new Error(`Still false: ${check}`);
      return;
    } catch (failure) {
      if (performance.now() > deadline) throw failure;
    }
    await delay(pause);
  }
}
