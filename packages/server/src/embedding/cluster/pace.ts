/**
 * The protocol gives a node up only after the node timeout, and waits as long again before several
 * other steps. While a fault is awaited, its time is therefore pushed ahead, a tick at a time. That
 * happens only while every ping that can be answered has been, so no sound node ever seems late.
 */
import { createEventLoop, NO_MORE } from '@tiny-redis/ae-core';
import { monotonicNow } from '@tiny-redis/ae-core/internal';
import { disagreement, isReachable, watchReplication } from './agreement.ts';
import { running, type Peer } from './peer.ts';

const TICK_MS = 100;
const LIMIT_MS = 30_000;
/** A longer round means that the thread was blocked, which does not count against the limit. */
const LONGEST_ROUND_MS = 250;

/** Names what is still awaited. */
type Goal = () => string | undefined;

function isQuiet(peer: Peer, peers: readonly Peer[]): boolean {
  const { nodes, myself } = peer.view;
  return nodes.every(
    (node) => node === myself || node.pingSent === 0 || !isReachable(node, peer, peers),
  );
}

/** Waits for states of a cluster, on timers that no test can fake. */
export class Pace {
  closed = false;

  private skipped = 0;

  constructor(private readonly peers: readonly Peer[]) {}

  /** Resolves once `goal` is met, the nodes agree, and the replicas have caught up. */
  async settle(goal?: Goal): Promise<void> {
    const lag = watchReplication(this.peers);
    await this.until(
      () => this.hurryFor(goal?.() ?? disagreement(this.peers)) ?? lag() ?? this.shareOffsets(),
    );
  }

  /** Resolves once the replicas have what has been written so far. */
  replicate(): Promise<void> {
    return this.until(watchReplication(this.peers));
  }

  /** Resolves after this much real time. */
  wait(ms: number): Promise<void> {
    const end = monotonicNow() + ms;
    return this.until(() => (monotonicNow() < end ? 'time has not passed' : undefined));
  }

  /** Runs a tick, at the same time as the others'. */
  tick(peer: Peer): void {
    peer.act((member) => member.skip(this.skipped - member.skipped));
  }

  /** CLUSTER SLOTS lists a replica only once its offset is known, which the next pong would tell. */
  private shareOffsets(): string | undefined {
    const peers = running(this.peers);
    if (!peers.every((peer) => isQuiet(peer, this.peers))) return 'a ping has not been answered';
    for (const { id, replication } of peers.filter(({ replication }) => replication.role.linked)) {
      for (const { view } of peers) {
        const seen = view.find(id);
        if (seen?.health === 'ok') seen.offset ||= replication.history.offset;
      }
    }
    return undefined;
  }

  private hurryFor(pending: string | undefined): string | undefined {
    if (pending === undefined) return undefined;
    const peers = running(this.peers);
    if (!peers.every((peer) => isQuiet(peer, this.peers))) return pending;
    this.skipped += TICK_MS;
    for (const peer of peers) if (peer.runs) this.tick(peer);
    return pending;
  }

  private async until(goal: Goal): Promise<void> {
    const ask = (): string | undefined => {
      if (this.closed) return undefined;
      for (const { supervisor } of this.peers) supervisor.catchUp();
      return goal();
    };
    let pending = ask();
    if (pending === undefined) return;
    const loop = createEventLoop({ backend: 'node' });
    const pause = (ms: number): Promise<void> =>
      new Promise((resolve) => loop.createTimeEvent(ms, () => (resolve(), NO_MORE)));
    loop.attach();
    try {
      for (let spent = 0, skipped = -1; pending !== undefined; pending = ask()) {
        if (spent > LIMIT_MS) {
          throw new Error(`The cluster has not settled in ${LIMIT_MS / 1000} seconds: ${pending}`);
        }
        const started = monotonicNow();
        await pause(skipped === this.skipped ? 1 : 0);
        skipped = this.skipped;
        spent += Math.min(monotonicNow() - started, LONGEST_ROUND_MS);
      }
    } finally {
      loop.close();
    }
  }
}
