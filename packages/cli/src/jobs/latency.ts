import { setTimeout as delay } from 'node:timers/promises';
import { CLEAR_LINE, type Console } from '../console.ts';
import { accepted } from '../reply.ts';
import type { Session } from '../session.ts';

const PAUSE_MS = 10;

/** `--latency`: times PINGs in milliseconds, as a live line or as one result. */
export async function measureLatency(session: Session, io: Console): Promise<number> {
  const { mode } = io.styleFor(session.options);
  const end = performance.now() + (session.options.intervalMs || 1000);
  let fastest = Infinity;
  let slowest = 0;
  let total = 0;
  for (let count = 1; ; count++) {
    const start = performance.now();
    accepted(await session.send(['PING']));
    const elapsed = performance.now() - start;
    fastest = Math.min(fastest, elapsed);
    slowest = Math.max(slowest, elapsed);
    total += elapsed;

    const [min, max, avg] = [Math.floor(fastest), Math.ceil(slowest), (total / count).toFixed(2)];
    if (mode === 'standard') {
      const line = `min: ${min}, max: ${max}, avg: ${avg} (${count} samples)`;
      await io.print(io.terminal ? CLEAR_LINE + line : `${line}\n`);
    } else if (performance.now() >= end) {
      const json = `{"min": ${min}, "max": ${max}, "avg": ${avg}, "count": ${count}}`;
      const row = [min, max, avg, count].join(mode === 'csv' ? ',' : ' ');
      await io.print(`${mode === 'json' ? json : row}\n`);
      return 0;
    } else io.progress(`${count} samples`);
    await delay(PAUSE_MS);
  }
}
