import type { Scenario } from '../scenario.ts';
import { memoryPerKey } from './memory.ts';
import { KEY_COUNT, millionStrings, strings } from './strings.ts';
import { describeLoad, stringLoad, throughput } from './throughput.ts';

const PIPELINE = 16;

const SIZES = [
  { label: '100k', keys: 100_000, fixture: strings('100,000 strings', 100_000) },
  { label: '1m', keys: KEY_COUNT, fixture: millionStrings },
  { label: '10m', keys: 10_000_000, fixture: strings('ten million strings', 1e7) },
];

export const databaseSizes: readonly Scenario[] = SIZES.flatMap(({ label, keys, fixture }) => {
  const on = (what: string): Scenario['point'] => ({
    curve: `${what} by database size`,
    axis: 'keys',
    at: keys,
  });
  const speeds = (['get', 'set'] as const).map((command) =>
    throughput(
      {
        name: `keys-${label}-${command}`,
        summary: `${describeLoad(command.toUpperCase(), PIPELINE)}, on ${fixture.name}`,
        fixture,
        point: on(command.toUpperCase()),
        slow: true,
      },
      stringLoad(command, PIPELINE, keys),
    ),
  );
  const size = memoryPerKey(`keys-${label}-memory`, fixture, keys);
  return [...speeds, { ...size, point: on('Memory'), slow: true }];
});
