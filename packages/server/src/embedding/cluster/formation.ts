import { running, type Peer } from './peer.ts';
import { seed } from './seeding.ts';

/** The roles and slots that a cluster starts with, and comes back to. */
export class Formation {
  private formed = '';

  constructor(
    private readonly peers: readonly Peer[],
    private readonly primaries: number,
  ) {}

  /** Changes nothing while every node's view is as it was formed. All must be running. */
  form(): void {
    const { peers, primaries } = this;
    if (this.describe() === this.formed) return;
    const identities = peers.map(({ identity, id }) => ({ ...identity, id }));
    const epoch = Math.max(...peers.map(({ view }) => view.currentEpoch));
    for (const { supervisor } of peers) {
      supervisor.act((instance) => seed(instance, { identities, primaries, epoch }));
    }
    this.formed = this.describe();
  }

  private describe(): string {
    return JSON.stringify(
      running(this.peers).map(({ view: { nodes, migrating, importing } }) => [
        migrating.size + importing.size,
        nodes.map(({ id, primary, slots, health }) => [id, primary?.id, slots, health]),
      ]),
    );
  }
}
