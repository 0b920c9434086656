import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createCluster } from '../../index.ts';

const KEYS = ['a', 'b', 'c', 'd'];
/** What a fault may say when the earlier ones have left it nothing to work with. */
const REFUSAL =
  /is stopped|no running replica|no majority|is a replica|is cut off|cluster is down|half way|already$|both of its sides/;

const FAULTS = {
  stop: (cluster, node) => cluster.stop(node),
  crash: (cluster, node) => cluster.stop(node, { settle: false }),
  start: (cluster, node) => cluster.start(node),
  restart: (_, node) => node.restart(),
  failover: (cluster, node) => cluster.failover(node),
  move: (cluster, node, pick) => cluster.moveSlot(KEYS[pick % 4], node, { hold: pick % 3 === 0 }),
  partition: (cluster, _, pick) =>
    cluster.partition(cluster.nodes.filter((_, i) => (pick >> i) & 1)),
  heal: (cluster) => cluster.heal(),
};

const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(FAULTS)), fc.nat(8), fc.nat(511)), {
  minLength: 4,
  maxLength: 10,
});
const layoutOf = (node) =>
  node.call('CLUSTER', 'SLOTS').map((range) => range.flat().filter(Number.isInteger).sort());

test.each([
  [3, 1],
  [3, 2],
  [2, 1],
])(
  'with %i primaries of %i replicas, any faults settle, and a reset undoes them',
  async (primaries, replicas) => {
    const cluster = await createCluster({ primaries, replicas, clusterNodeTimeout: 3000 });
    const { nodes } = cluster;
    const layout = layoutOf(nodes[0]);
    const schedule = fc.asyncProperty(steps, async (faults) => {
      for (const key of KEYS) expect(cluster.call('INCR', key)).toBe(1);
      for (const [name, index, pick] of faults) {
        await FAULTS[name](cluster, nodes[index % nodes.length], pick).catch((error) => {
          expect(error.message).toMatch(REFUSAL);
        });
      }
      await cluster.reset();
      for (const node of nodes) expect([layoutOf(node), node.call('DBSIZE')]).toEqual([layout, 0]);
    });
    await fc
      .assert(schedule, { numRuns: Number(process.env.RUNS ?? 25), endOnFailure: true })
      .finally(cluster.close);
  },
  120_000,
);
