import { defineScenario, type Fixture, type Scenario } from '../scenario.ts';

export function memory(shape: string, fixture: Fixture): Scenario {
  return defineScenario({
    name: `memory-${shape}`,
    summary: `Resident memory gained by storing ${fixture.name}`,
    fixture,
    metrics: { 'resident growth': { unit: 'MB', better: 'lower' } },
    measure: ({ residentGrowth }) =>
      Promise.resolve({ 'resident growth': residentGrowth && residentGrowth / 1e6 }),
  });
}
