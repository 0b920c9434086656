import { Chance } from './chance.ts';
import { converge, disagreement, NoConvergence } from './convergence.ts';
import { Faults } from './faults.ts';
import { startFormed, startStrangers } from './formation.ts';
import { Operator } from './operator.ts';
import { Safety } from './safety.ts';
import { World, type WorldOptions } from './world.ts';

/** What happened in some schedules. */
export interface Tally {
  schedules: number;
  /** Elections that were won. */
  elections: number;
  /** Schedules in which a slot had two primaries in an epoch that one had taken without a vote. */
  tied: number;
  /** Schedules in which two were elected in one epoch, as a deposed primary and its successor both voted. */
  votedTwice: number;
  /** Schedules in which a move left a slot that nobody claimed, until it was fixed. */
  dropped: number;
  /** The longest time from the end of the faults to convergence, in milliseconds. */
  slowest: number;
}

type Extras = Pick<WorldOptions, 'tamper' | 'trace'>;

/** Time enough for an election that was lost to be held again, twice. */
function patience({ nodeTimeout }: World): number {
  return 10_000 + 10 * nodeTimeout;
}

function formCluster(seed: number, extras: Extras): World {
  const chance = new Chance(~seed);
  const primaries = chance.pick([3, 3, 3, 4, 5]);
  const world = new World({
    seed,
    nodes: primaries + chance.between(2, 5),
    settings: {
      nodeTimeout: chance.pick([500, 1000, 1000, 2000]),
      replicaValidityFactor: chance.pick([0, 10]),
      allowReplicaMigration: chance.happens(0.8),
    },
    asBytes: chance.happens(0.05),
    ...extras,
  });
  for (const machine of world.machines) machine.skew = chance.between(-200, 200);
  if (chance.happens(0.8)) startFormed(world, primaries);
  else startStrangers(world, primaries, { epochs: chance.happens(0.5) });
  return world;
}

/** Every third schedule also moves slots and uses TAKEOVER, which take epochs without a vote. */
function runSchedule(seed: number, extras: Extras, tally: Tally): void {
  const world = formCluster(seed, extras);
  const { chance, timeline, nodeTimeout } = world;
  const safety = new Safety();
  const faults = new Faults(world);
  const operator = new Operator(world);
  world.watcher = {
    settled: (machine) => safety.settled(machine),
    sent(machine, packet, to) {
      safety.sent(machine, packet, to);
      faults.sent(machine, packet);
    },
  };
  converge(world, patience(world));

  const manualShare = chance.pick([0, 0.15, 0.4]);
  for (let events = chance.between(5, 40); events > 0; events--) {
    if (chance.happens(manualShare)) operator.failover(chance.pick(['default', 'force'] as const));
    else if (seed % 3 === 0 && chance.happens(0.35)) {
      safety.epochsWereTaken = true;
      if (chance.happens(0.25)) operator.failover('takeover');
      else operator.moveSlot();
    } else faults.strike();
    timeline.run(chance.between(1, nodeTimeout * chance.pick([0.02, 0.5, 1, 3])));
  }
  faults.end();
  operator.stop();

  try {
    tally.slowest = Math.max(tally.slowest, converge(world, patience(world)));
  } catch (error) {
    // The one exception to convergence: a move can leave its slot to nobody.
    if (!(error instanceof NoConvergence) || operator.dropped.length === 0) throw error;
    tally.dropped++;
    operator.fix();
    converge(world, patience(world));
  }

  // Old packets and timeouts may still stir it, but it must come to a rest that lasts.
  const stirred = () => timeline.runUntil(() => !!disagreement(world), nodeTimeout + 600);
  for (let rests = 1; stirred() !== undefined; rests++) {
    if (rests === 5) throw new Error(`No lasting convergence: ${disagreement(world)}`);
    converge(world, patience(world));
  }

  tally.schedules++;
  tally.elections += safety.elections;
  for (const window of safety.windows) tally[window]++;
}

/** Runs the schedules of these seeds, and throws at the first that breaks a rule. */
export function runSchedules(first: number, count: number, extras: Extras = {}): Tally {
  const tally = { schedules: 0, elections: 0, tied: 0, votedTwice: 0, dropped: 0, slowest: 0 };
  for (let seed = first; seed < first + count; seed++) {
    try {
      runSchedule(seed, extras, tally);
    } catch (cause) {
      const replay = `node scripts/simulate-cluster.js replay ${seed}`;
      throw new Error(`Seed ${seed}: ${(cause as Error).message}. See \`${replay}\`.`, { cause });
    }
  }
  return tally;
}
