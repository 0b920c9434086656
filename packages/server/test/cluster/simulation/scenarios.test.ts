import { describe, expect, test } from 'vitest';
import { converge } from './convergence.ts';
import { startFormed, startStrangers } from './formation.ts';
import type { Machine } from './machine.ts';
import { Safety } from './safety.ts';
import { measure } from './scale.ts';
import { World } from './world.ts';

const SEEDS = Array.from({ length: 12 }, (_, index) => index + 1);

/** Three primaries first, and then their replicas in turn. All times here are simulated. */
function formed(seed: number, nodes: number, nodeTimeout: number): World {
  const world = new World({ seed, nodes, settings: { nodeTimeout } });
  world.watcher = new Safety();
  startFormed(world, 3);
  converge(world, 10_000);
  world.timeline.run(world.chance.between(1000, 1000 + nodeTimeout));
  return world;
}

function separate({ network, machines }: World, side: Machine[]): void {
  for (const inside of side) {
    for (const outside of machines.filter((machine) => !side.includes(machine))) {
      network.cut(inside, outside);
      network.cut(outside, inside);
    }
  }
}

describe.each([1000, 15_000])('with a node timeout of %i ms', (timeout) => {
  test('a replica serves within the timeout and two seconds of a kill', () => {
    for (const seed of SEEDS) {
      const world = formed(seed, seed % 2 ? 6 : 9, timeout);
      const victim = world.machines[0]!;
      const heirs = world.replicasOf(victim);
      victim.kill();
      const serves = () => heirs.some(({ replication }) => replication.takesWrites);
      expect(world.timeline.runUntil(serves, timeout + 2000), `seed ${seed}`).toBeDefined();
      converge(world, 2 * timeout);
    }
  });

  test('a minority stops taking writes, and follows the majority once it is back', () => {
    for (const seed of SEEDS) {
      const world = formed(seed, 9, timeout);
      const [primary, , , replica, , , heir] = world.machines as Machine[];
      separate(world, [primary!, replica!]);
      // A node is pinged after half a timeout of silence, and then has a whole one to answer.
      world.timeline.run(1.5 * timeout + 300);
      const written = primary!.replication.offset();
      world.timeline.run(3 * timeout + 3000);
      expect(primary!.replication.offset(), `seed ${seed}`).toBe(written);
      expect(heir!.replication.takesWrites, `seed ${seed}`).toBe(true);
      world.network.heal();
      converge(world, 2 * timeout + 2000);
      expect(world.replicasOf(heir!).map(({ name }) => name)).toEqual(
        expect.arrayContaining(['n0', 'n3']),
      );
    }
  });
});

test('a manual failover on a slow network loses no write', () => {
  for (const seed of SEEDS) {
    const world = formed(seed, 6, 2000);
    const [primary, , , replica] = world.machines as Machine[];
    world.network.weather = { delay: [1, 300], loss: 0, resets: 0 };
    let inherited = -1;
    const { replication } = replica!;
    const promote = replication.promote.bind(replication);
    replication.promote = () => ((inherited = replication.offset()), promote());
    replica!.command((node) => node.failover('default'));
    world.timeline.runUntil(() => primary!.view.myself.isReplica, 5000, 1);
    expect(primary!.replication.offset(), `seed ${seed}`).toBe(inherited);
    converge(world, 5000);
  }
});

test("Redis's window: a deposed primary's vote can elect two replicas in one epoch", () => {
  const world = formed(1, 9, 15_000);
  const [a, b, c, a1, b1, , a2] = world.machines as Machine[];
  const force = (replica: Machine) => {
    replica.command((node) => node.failover('force'));
    world.timeline.run(100);
  };
  // b1 takes b's place with the votes of a and c. Neither a, b nor a1 hears that it has won.
  world.network.cut(b1!, b!);
  world.network.cut(b1!, a1!);
  const { promote } = b1!.replication;
  b1!.replication.promote = function () {
    separate(world, [a!, b!, a1!]);
    promote.call(this);
  };
  force(b1!);
  // a1 catches up with the epoch, and wins the next with the votes of a and b.
  world.timeline.runUntil(() => a1!.view.currentEpoch === c!.view.currentEpoch, 10_000);
  force(a1!);
  expect(a1!.view.myself.isPrimary).toBe(true);
  // a2 wins the same one with the votes of b1 and c.
  force(a2!);
  for (const { view } of [a1!, a2!]) {
    expect([view.myself.configEpoch, view.myself.slots]).toEqual([5, [[0, 5460]]]);
  }
  expect([...(world.watcher as Safety).windows]).toEqual(['votedTwice']);

  world.network.heal();
  converge(world, 60_000);
});

test('a replica that is heard before its primary is known needs no second heartbeat', () => {
  // Waiting for one, which gossip puts off, takes some 40 s.
  const world = new World({
    seed: 1,
    nodes: 100,
    settings: { nodeTimeout: 15_000 },
    lean: true,
  });
  startStrangers(world, 50);
  const knowsAll = ({ view }: Machine) => view.nodes.length === 100;
  world.timeline.runUntil(() => world.machines.every(knowsAll), 120_000);
  expect(converge(world, 120_000)).toBeLessThan(1000);
});

test('a cluster of 10 forms, rests and recovers in the measured run', () => {
  const { packets, bytes, promoted, recovered } = measure(10, 15_000);
  expect(packets).toBeGreaterThan(1);
  expect(packets).toBeLessThan(5);
  // Every packet carries the 2 KB bitmap of slots.
  expect(bytes / packets).toBeGreaterThan(2048);
  expect(promoted).toBeGreaterThan(15_000);
  expect(recovered).toBeGreaterThanOrEqual(promoted);
});
