import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Generator } from '../generator/generator.ts';
import { defineScenario, type Scenario, type ServerScenario } from '../scenario.ts';
import { strings } from './strings.ts';
import { describeLoad, stringLoad, throughput } from './throughput.ts';

const MOST = 10_000;
const SPARE_DESCRIPTORS = 200;
const KEYS = 10_000;
const SETTLE_MS = 500;
const WINDOW_MS = 2000;

const fixture = {
  ...strings('10,000 strings', KEYS),
  flags: ['--maxclients', `${MOST + SPARE_DESCRIPTORS / 2}`],
};

/** The servers inherit this process's limit. Where no shell tells it, the attempt will. */
function descriptorLimit(): number {
  const { stdout } = spawnSync('sh', ['-c', 'ulimit -n'], { encoding: 'utf8' });
  return parseInt(stdout, 10) || Infinity;
}

const MOST_OPENABLE = descriptorLimit() - SPARE_DESCRIPTORS;

function busy(clients: number): ServerScenario {
  const load = { ...stringLoad('get', 1, KEYS), clients };
  const scenario = throughput(
    {
      name: `connections-${clients}`,
      summary: describeLoad('GET', 1, clients),
      fixture,
      point: { curve: 'GET by connections', axis: 'connections', at: clients },
      slow: true,
    },
    { ...load, requests: clients === 1 ? load.requests / 4 : load.requests + 2 * clients },
  );
  if (clients <= MOST_OPENABLE) return scenario;
  return { ...scenario, warmUp: () => Promise.resolve(), measure: () => Promise.resolve({}) };
}

const idle = defineScenario({
  name: 'idle-connections',
  summary: `CPU spent holding ${MOST.toLocaleString('en')} silent connections`,
  fixture,
  slow: true,
  metrics: { 'server CPU': { unit: '% of a core', better: 'lower' } },
  async measure({ server }) {
    if (MOST > MOST_OPENABLE) return { 'server CPU': undefined };
    return Generator.use({ port: server.port, clients: MOST }, async (generator) => {
      await sleep(SETTLE_MS);
      const start = performance.now();
      const cpuSeconds = server.startCpuClock();
      await sleep(WINDOW_MS);
      const seconds = cpuSeconds();
      const elapsed = (performance.now() - start) / 1000;
      await generator.ping();
      return { 'server CPU': seconds && (100 * seconds) / elapsed };
    });
  },
});

export const connections: readonly Scenario[] = [...[1, 10, 100, 1000, MOST].map(busy), idle];
