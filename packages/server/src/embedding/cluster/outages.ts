import { ListenError } from '../../core/network/listeners.ts';
import { hasMajority } from './agreement.ts';
import type { Pace } from './pace.ts';
import { primaryOf, running, type Peer } from './peer.ts';
import { beginStream } from './seeding.ts';

const PORT_TRIES = 50;
const PORT_PAUSE_MS = 100;

/** Stops, partitions and failovers. */
export class Outages {
  constructor(
    private readonly peers: readonly Peer[],
    private readonly pace: Pace,
  ) {
    for (const peer of peers) {
      peer.supervisor.keep(({ core }) => {
        void core.lifecycle.closed.then(() => this.cut());
        return () => {};
      });
    }
  }

  async stop(peer: Peer): Promise<void> {
    await this.pace.replicate();
    await peer.supervisor.suspend();
  }

  async start(peer: Peer): Promise<void> {
    if (peer.runs) return;
    await this.resume(peer);
    beginStream(peer.supervisor.running);
    this.reconnect();
  }

  async partition(apart: readonly Peer[]): Promise<void> {
    await this.pace.replicate();
    for (const peer of this.peers) peer.side += Number(apart.includes(peer));
    this.cut();
  }

  heal(): void {
    if (this.peers.every(({ side }) => side === '')) return;
    for (const peer of this.peers) peer.side = '';
    this.reconnect();
  }

  async failover(peer: Peer): Promise<void> {
    const heir = this.heirOf(peer);
    const primary = primaryOf(heir, this.peers);
    // A primary that cannot be asked cannot hand over.
    const mode = primary && !heir.reaches(primary) ? 'takeover' : 'default';
    if (mode === 'default' && !hasMajority(heir, this.peers)) {
      throw new Error(`${heir.name} cannot be elected: it reaches no majority of the primaries`);
    }
    await this.pace.settle();
    await this.pace.settle(() => {
      if (heir.view.myself.isPrimary) return undefined;
      // An attempt runs out if the primaries have voted on this shard a moment ago.
      heir.act(({ protocol }) => protocol.inManualFailover || protocol.failover(mode));
      return `${heir.name} has not been promoted`;
    });
  }

  /** The system may have given one of its ports to a test that runs beside this one. */
  private async resume({ supervisor }: Peer): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await supervisor.resume();
      } catch (error) {
        if (!(error instanceof ListenError) || tries === PORT_TRIES) throw error;
      }
      await this.pace.wait(PORT_PAUSE_MS);
    }
  }

  private heirOf(peer: Peer): Peer {
    if (peer.runs && peer.view.myself.isReplica) return peer;
    const replicas = running(this.peers).filter((other) => primaryOf(other, this.peers) === peer);
    const heir = replicas.find((replica) => replica.reaches(peer)) ?? replicas.at(0);
    if (heir !== undefined) return heir;
    throw new Error(`${peer.name} ${peer.runs ? 'has no running replica' : 'is stopped'}`);
  }

  /** Suspicions go first. As gossip they could outrun a pong, and add up to a failover by chance. */
  private reconnect(): void {
    this.cut();
    const peers = running(this.peers);
    for (const peer of peers) {
      for (const other of peers) {
        const seen = peer.view.find(other.id);
        if (seen?.health !== 'suspected' || !peer.reaches(other)) continue;
        seen.health = 'ok';
        seen.pingSent = 0;
      }
    }
    for (const peer of peers) this.pace.tick(peer);
  }

  /** Stopped nodes are cut off too, since another program may have taken their ports. */
  private cut(): void {
    if (this.pace.closed) return;
    for (const peer of running(this.peers)) {
      const beyond = this.peers.filter((other) => !peer.reaches(other));
      const ports = beyond.flatMap(({ identity }) => [identity.port, identity.tlsPort]);
      peer.supervisor.act(({ core }) => {
        core.network.unreachable = (port) => ports.includes(port);
        peer.member.bus.cut(beyond.map(({ id }) => id));
        peer.replication.replica.checkReach();
      });
    }
  }
}
