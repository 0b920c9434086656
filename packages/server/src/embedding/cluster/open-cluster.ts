// @deferred
import type { Core } from '../../core/core.ts';
import { controlClock } from '../clock-control.ts';
import { disposalOf, handleOf } from '../handle.ts';
import { originOf, resetInstance } from '../reset.ts';
import { Supervisor } from '../supervisor.ts';
import { callAnywhere } from './calls.ts';
import { Formation } from './formation.ts';
import { nodeOptionsOf } from './options.ts';
import { Outages } from './outages.ts';
import { Pace } from './pace.ts';
import { ownerOf, Peer, primaryOf, running } from './peer.ts';
import { moveSlot, slotOf, slotOfKey } from './slot-moves.ts';
import type { Cluster, ClusterNode, ClusterOptions, OutageOptions } from './types.ts';

async function closeAll(supervisors: readonly Supervisor[]): Promise<void> {
  await Promise.all(supervisors.map((supervisor) => supervisor.close()));
}

/** Takes steps one at a time. One that has none before it begins at once. */
function queueOf(pace: Pace): (step: () => Promise<void>) => Promise<void> {
  let last: Promise<unknown> | undefined;
  return (step) => {
    const run = async (): Promise<void> => {
      if (pace.closed) throw new Error('The cluster is closed');
      // A step that a close has cut short is moot.
      await step().catch((error: unknown) => {
        if (!pace.closed) throw error;
      });
    };
    const done = last ? last.then(run) : run();
    const free = (): void => void (last === mine && (last = undefined));
    const mine = (last = done.then(free, free));
    // Its own promise, so that a failure which nobody awaits is reported.
    return done.then();
  };
}

function settles({ settle = true }: OutageOptions = {}): boolean {
  if (typeof settle !== 'boolean') throw new TypeError("'settle' must be true or false");
  return settle;
}

function clusterOf(peers: readonly Peer[], formation: Formation, pace: Pace): Cluster {
  const supervisors = peers.map(({ supervisor }) => supervisor);
  const origin = originOf(supervisors[0].running);
  const clock = controlClock(supervisors);
  const outages = new Outages(peers, pace);
  const enqueue = queueOf(pace);

  function peerOf(node: ClusterNode): Peer {
    const peer = peers.find(({ index }) => nodes[index].call === node?.call);
    if (peer === undefined) throw new TypeError("Expected one of the cluster's nodes");
    return peer;
  }

  function resetData(some: readonly Peer[]): void {
    clock.unfollow();
    for (const { supervisor } of some)
      supervisor.act((instance) => resetInstance(instance, origin));
    clock.release();
  }

  const stop: Cluster['stop'] = (node, options) =>
    enqueue(async () => {
      const waits = settles(options);
      await outages.stop(peerOf(node));
      if (waits) await pace.settle();
    });

  const nodes = peers.map((peer): ClusterNode => {
    const close = async (): Promise<void> => {
      if (!pace.closed) await stop(node, { settle: false });
    };
    const restart = (): Promise<void> =>
      enqueue(async () => {
        await outages.stop(peer);
        await outages.start(peer);
        await pace.settle();
      });
    const node: ClusterNode = {
      ...handleOf(peer.supervisor, clock.face),
      ...disposalOf(close),
      get id() {
        return peer.id;
      },
      reset: () => resetData([peer]),
      restart,
    };
    return node;
  });

  return {
    nodes: Object.freeze(nodes),
    urls: Object.freeze(nodes.map(({ url }) => url)),
    clock: clock.face,
    call: (...words) => callAnywhere(peers, words),
    slotOf: slotOfKey,
    primaryOf(given) {
      const slot = slotOf(given);
      const owner = ownerOf(slot, peers);
      if (owner === undefined) throw new Error(`No node of the cluster holds slot ${slot}`);
      return nodes[owner.index];
    },
    replicasOf(node) {
      const primary = peerOf(node);
      const replicas = running(peers).filter((peer) => primaryOf(peer, peers) === primary);
      return replicas.map(({ index }) => nodes[index]);
    },
    failover: (node) => enqueue(async () => outages.failover(peerOf(node))),
    stop,
    start: (node) =>
      enqueue(async () => {
        await outages.start(peerOf(node));
        await pace.settle();
      }),
    moveSlot: (slot, to, options = {}) =>
      enqueue(async () => {
        moveSlot(peers, slotOf(slot), peerOf(to), options);
        await pace.settle();
      }),
    partition: (apart, options) =>
      enqueue(async () => {
        const waits = settles(options);
        const side = new Set([apart].flat().map(peerOf));
        if (side.size === 0 || side.size === peers.length) {
          throw new RangeError('A partition needs nodes on both of its sides');
        }
        await outages.partition([...side]);
        if (waits) await pace.settle();
      }),
    heal: () =>
      enqueue(async () => {
        outages.heal();
        await pace.settle();
      }),
    reset: () =>
      enqueue(async () => {
        for (const peer of peers) if (!peer.runs) await outages.start(peer);
        outages.heal();
        formation.form();
        resetData(peers);
        await pace.settle();
      }),
    ...disposalOf(() => {
      pace.closed = true;
      return closeAll(supervisors);
    }),
  };
}

/** `createCluster`, with the further parameters of `openServer`. */
export async function openCluster(
  options: ClusterOptions,
  onEnd?: (core: Core) => void,
  unref = false,
): Promise<Cluster> {
  const { primaries, nodes } = nodeOptionsOf(options);
  const supervisors = nodes.map((each) => new Supervisor(each, { onEnd, unref, resumable: true }));
  try {
    for (const supervisor of supervisors) await supervisor.start();
    const peers = supervisors.map((supervisor, index) => new Peer(index, supervisor));
    const formation = new Formation(peers, primaries);
    const pace = new Pace(peers);
    formation.form();
    await pace.settle();
    return clusterOf(peers, formation, pace);
  } catch (error) {
    await closeAll(supervisors);
    throw error;
  }
}
