import { defineScenario, type Fixture, type ServerScenario } from '../scenario.ts';

const MEGABYTES = { unit: 'MB', better: 'lower' } as const;

export function memory(shape: string, fixture: Fixture, slow = false): ServerScenario {
  return defineScenario({
    name: `memory-${shape}`,
    summary: `Resident memory gained by storing ${fixture.name}`,
    fixture,
    slow,
    metrics: { 'resident growth': MEGABYTES, 'resident in all': MEGABYTES },
    measure: ({ residentGrowth, resident }) =>
      Promise.resolve({
        'resident growth': residentGrowth && residentGrowth / 1e6,
        'resident in all': resident && resident / 1e6,
      }),
  });
}

export function memoryPerKey(name: string, fixture: Fixture, keys: number): ServerScenario {
  return defineScenario({
    name,
    summary: `Resident memory gained for each of ${fixture.name}`,
    fixture,
    metrics: { 'resident growth': { unit: 'bytes/key', better: 'lower' } },
    measure: ({ residentGrowth }) =>
      Promise.resolve({ 'resident growth': residentGrowth && residentGrowth / keys }),
  });
}
