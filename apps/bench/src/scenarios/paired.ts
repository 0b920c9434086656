// Redis's and Valkey's usual builds lack the modules, so these scenarios set one load against another.
import { defineScenario, type ServerScenario, type Session } from '../scenario.ts';
import { measureSpeed, seedOf, THROUGHPUT_METRICS } from './throughput.ts';
import type { Saturation, Speed } from './throughput.ts';

type Labels = Pick<ServerScenario, 'name' | 'summary' | 'fixture' | 'slow'>;

/** Both loads get the same numbers, and go first by turns. */
async function measureBoth(
  name: string,
  loads: readonly [Saturation, Saturation],
  { server, turn }: Session,
): Promise<Speed[]> {
  const speeds: Speed[] = [];
  for (const index of turn % 2 === 0 ? [0, 1] : [1, 0]) {
    speeds[index] = await measureSpeed(server, loads[index], seedOf(name, turn));
  }
  return speeds;
}

function over(figure: number | undefined, other: number | undefined): number | undefined {
  return figure && other && figure / other;
}

/** A load, and its ratios to the `baseline` on the same server. */
export function paired(labels: Labels, load: Saturation, baseline: Saturation): ServerScenario {
  const measure = (session: Session): Promise<Speed[]> =>
    measureBoth(labels.name, [load, baseline], session);
  return defineScenario({
    ...labels,
    metrics: {
      ...THROUGHPUT_METRICS,
      'relative rate': { unit: 'times', better: 'higher' },
      'relative CPU': { unit: 'times', better: 'lower' },
    },
    repeatable: true,
    warmUp: async (session) => void (await measure(session)),
    async measure(session) {
      const [speed, base] = await measure(session);
      return {
        ...speed,
        'relative rate': over(speed.throughput, base.throughput),
        'relative CPU': over(speed['server CPU'], base['server CPU']),
      };
    },
  });
}
