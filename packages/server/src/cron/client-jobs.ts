import type { Connection } from '../clients/connection.ts';
import type { CoreParts } from '../core.ts';

const IDLE_BUFFER_MS = 2000;
/** With few clients, every tick sees them all. */
const MIN_VISITS = 50;
/** Without a timeout to enforce, there is no hurry. */
const RELAXED_ROUND_SECONDS = 20;

/** Closes idle clients and takes their buffers back, visiting a few at each tick. */
export function addClientJobs(
  parts: CoreParts<'cron' | 'clients' | 'config' | 'clock' | 'chunks' | 'log'>,
): void {
  const { cron, clients, config, clock, chunks, log } = parts;
  let round = clients.connected.values();

  function visit(connection: Connection): void {
    const { timeout } = config.values;
    const idleMs = clock.elapsed - connection.lastActive;
    if (timeout > 0 && idleMs > timeout * 1000 && !connection.client.mayIdle) {
      log.verbose('Closing idle client');
      connection.close();
    } else if (idleMs > IDLE_BUFFER_MS) {
      connection.releaseBuffers();
    }
  }

  cron.add({
    name: 'idle clients',
    run() {
      const { timeout, hz } = config.values;
      const roundSeconds = timeout > 0 ? 1 : RELAXED_ROUND_SECONDS;
      const visits = Math.max(MIN_VISITS, clients.connected.size / hz / roundSeconds);
      for (let i = 0; i < visits; i++) {
        const { done, value } = round.next();
        if (done) return void (round = clients.connected.values());
        visit(value);
      }
    },
  });
  cron.add({ name: 'spare reply chunks', periodMs: 1000, run: () => chunks.trim() });
}
