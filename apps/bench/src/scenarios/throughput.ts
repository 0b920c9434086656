import { uniform, type Draw } from '../generator/draws.ts';
import type { Exchange } from '../generator/exchange.ts';
import { Generator, type Outcome } from '../generator/generator.ts';
import { defineScenario, type Figures, type ServerScenario, type Session } from '../scenario.ts';
import type { ServerProcess } from '../servers/server-process.ts';
import { startCpuCost } from './cpu-cost.ts';
import { getAndSet, getFromFloor, KEY_COUNT, millionStrings, VALUE_BYTES } from './strings.ts';

export const CLIENTS = 50;
export const THROUGHPUT_METRICS = {
  throughput: { unit: 'requests/s', better: 'higher' },
  'server CPU': { unit: 'µs/request', better: 'lower' },
} as const;

export type Speed = Figures<keyof typeof THROUGHPUT_METRICS>;

export interface Saturation {
  readonly exchanges: readonly Exchange[];
  /** Makes the source of the numbers in the requests. */
  readonly numbers: (seed: number) => Draw;
  readonly pipeline: number;
  readonly requests: number;
  readonly clients?: number;
  readonly prepare?: (server: ServerProcess, requests: number) => Promise<void>;
  /** Checks what no single reply shows. `replay` draws the load's numbers again. */
  readonly check?: (server: ServerProcess, outcome: Outcome, replay: Draw) => Promise<void> | void;
}

type Labels = Pick<ServerScenario, 'name' | 'summary' | 'fixture' | 'point' | 'slow'>;

/** Different loads visit keys in different orders, so none warms the cache for the next. */
export function seedOf(name: string, turn: number): number {
  return [...name].reduce((seed, letter) => (Math.imul(seed, 31) + letter.charCodeAt(0)) | 0, turn);
}

export function amongKeys(count: number): (seed: number) => Draw {
  return (seed) => uniform(count, seed);
}

export async function measureSpeed(
  server: ServerProcess,
  { exchanges, numbers, pipeline, requests, clients = CLIENTS, prepare, check }: Saturation,
  seed: number,
): Promise<Speed> {
  await prepare?.(server, requests);
  const draw = numbers(seed);
  const [outcome, cpu] = await Generator.use({ port: server.port, clients }, async (generator) => {
    const cpuCost = startCpuCost(server, requests);
    return [await generator.saturate({ exchanges, draw, pipeline, requests }), cpuCost()];
  });
  await check?.(server, outcome, numbers(seed));
  return {
    throughput: requests / outcome.seconds,
    'server CPU': cpu,
  };
}

export function throughput(labels: Labels, load: Saturation): ServerScenario {
  const measure = ({ server, turn }: Session): Promise<Speed> =>
    measureSpeed(server, load, seedOf(labels.name, turn));
  return defineScenario({
    ...labels,
    metrics: THROUGHPUT_METRICS,
    repeatable: true,
    warmUp: async (session) => void (await measure(session)),
    measure,
  });
}

export function describeLoad(what: string, pipeline: number, clients = CLIENTS): string {
  const from = `${clients.toLocaleString('en')} client${clients > 1 ? 's' : ''}`;
  return `${what} from ${from}, ${pipeline} at a time`;
}

/** GET or SET of keys picked evenly among the first `keys`. */
export function stringLoad(command: 'get' | 'set', pipeline: number, keys = KEY_COUNT): Saturation {
  return {
    exchanges: [getAndSet(VALUE_BYTES)[command]],
    numbers: amongKeys(keys),
    pipeline,
    requests: pipeline > 1 ? 200_000 : 16_000,
  };
}

/** `variant` names a fixture that holds the million strings under other conditions. */
export function stringThroughput(
  command: 'get' | 'set',
  pipeline: number,
  variant?: Pick<Labels, 'name' | 'fixture' | 'slow'>,
): ServerScenario {
  const fixture = variant?.fixture ?? millionStrings;
  const name = `${command}-pipeline-${pipeline}${variant ? `-${variant.name}` : ''}`;
  const summary = `${describeLoad(command.toUpperCase(), pipeline)}, on ${fixture.name}`;
  const labels = { name, summary, fixture, slow: variant?.slow };
  const load = stringLoad(command, pipeline);
  const scenario = throughput(labels, load);
  if (command !== 'get' || variant) return scenario;
  return { ...scenario, onFloor: throughput(labels, { ...load, exchanges: [getFromFloor] }) };
}
