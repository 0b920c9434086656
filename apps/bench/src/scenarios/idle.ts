import { setTimeout as sleep } from 'node:timers/promises';
import { Connection } from '../load/connection.ts';
import { defineScenario } from '../scenario.ts';

const CONNECTIONS = 10_000;
/** Below the default `tcp-backlog`, so that the kernel drops no handshake. */
const OPENED_AT_ONCE = 250;
const SETTLE_MS = 500;
const WINDOW_MS = 2000;

export const idleConnections = defineScenario({
  name: 'idle-connections',
  summary: `CPU spent holding ${CONNECTIONS.toLocaleString('en')} silent connections`,
  fixture: { name: 'an empty server', flags: ['--maxclients', String(CONNECTIONS + 100)] },
  metrics: { 'server CPU': { unit: '% of a core', better: 'lower' } },
  async measure({ server }) {
    const connections: Connection[] = [];
    const ping = (connection: Connection): Promise<void> => connection.expect(['PING'], 'PONG');
    try {
      while (connections.length < CONNECTIONS) {
        const batch = Array.from({ length: OPENED_AT_ONCE }, () => new Connection(server.port));
        connections.push(...batch);
        await Promise.all(batch.map(ping));
      }
      await sleep(SETTLE_MS);
      const start = performance.now();
      const cpuSeconds = server.startCpuClock();
      await sleep(WINDOW_MS);
      const seconds = cpuSeconds();
      const elapsed = (performance.now() - start) / 1000;
      await Promise.all(connections.map(ping));
      return { 'server CPU': seconds && (100 * seconds) / elapsed };
    } finally {
      for (const connection of connections) connection.close();
    }
  },
});
