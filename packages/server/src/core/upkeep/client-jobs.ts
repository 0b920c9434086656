import type { Connection } from '../network/connection.ts';
import type { CoreParts } from '../core.ts';

/** Small requests do not renew it, or a busy client would keep its largest buffer for good. */
const BUFFER_LEASE_MS = 2000;
/** With few clients, every tick sees them all. */
const MIN_VISITS = 50;

/** Closes idle clients and takes their buffers back. With nothing to do, it visits no client. */
export function addClientJobs(
  parts: CoreParts<'cron' | 'clients' | 'config' | 'clock' | 'chunks' | 'log'>,
): void {
  const { cron, clients, config, clock, chunks, log } = parts;
  /** An iterator that stands still keeps the map's old tables, and the closed clients in them. */
  let round: Iterator<Connection, undefined> | undefined;
  let trimmedAt = clock.elapsed;

  function closeIfIdle(connection: Connection): void {
    const { timeout } = config.values;
    if (timeout === 0 || connection.client.mayIdle) return;
    if (clock.steady - connection.lastActive <= timeout * 1000) return;
    log.verbose('Closing idle client');
    connection.close();
  }

  /** Visits a share of the clients at each tick, and all of them in a second. */
  function closeIdle(): void {
    const { timeout, hz } = config.values;
    if (timeout === 0) return void (round = undefined);
    round ??= clients.connected.values();
    const visits = Math.max(MIN_VISITS, clients.connected.size / hz);
    for (let i = 0; i < visits; i++) {
      const { done, value: connection } = round.next();
      if (done) return void (round = undefined);
      closeIfIdle(connection);
    }
  }

  function releaseBuffers(): void {
    for (const connection of clients.withBuffers) {
      if (clock.steady - connection.buffersSince! > BUFFER_LEASE_MS) connection.releaseBuffers();
    }
  }

  function trimSpares(): void {
    if (!chunks.trimming || clock.elapsed - trimmedAt < chunks.trimPeriodMs) return;
    trimmedAt = clock.elapsed;
    chunks.trim();
  }

  /** A soft limit runs out, and a lowered limit applies, even if no more output comes. */
  function checkBacklogs(): void {
    for (const connection of clients.backlogged) {
      connection.enforceOutputLimit(0);
      if (connection.client.output.pending === 0) clients.backlogged.delete(connection);
    }
  }

  clock.onChange.add(() => clients.connected.forEach(closeIfIdle));
  cron.add({ name: 'idle clients', run: closeIdle });
  cron.add({ name: 'idle buffers', periodMs: 1000, run: releaseBuffers });
  cron.add({ name: 'spare buffers', run: trimSpares });
  cron.add({ name: 'output limits', run: checkBacklogs });
}
