import type { Address } from '../../replication/role.ts';
import type { ClusterNode } from '../model/node.ts';
import type { Needed, Parts } from '../needs.ts';
import type { Replication } from '../protocol/host.ts';
import type { Chores } from './chores.ts';

/** Replication, as the protocol steers it. */
export class ShardReplication implements Replication {
  /** The shard whose stream the history counts. An offset in another's says nothing here. */
  private shardOfData = '';
  private myself!: ClusterNode;

  constructor(
    private readonly parts: Parts<'config' | 'clock'>,
    private readonly replication: Needed['replication'],
    private readonly chores: Chores,
  ) {}

  /** Before the data loads, which a replica does differently: it keeps the keys that are due. */
  begin(myself: ClusterNode): void {
    this.myself = myself;
    this.shardOfData = myself.shardId;
    if (myself.primary) this.replication.replica.setPrimary(this.addressOf(myself.primary));
  }

  offset(): number {
    const { role, history } = this.replication;
    const { shardId } = this.myself;
    if (role.primary === undefined || role.linked) this.shardOfData = shardId;
    return this.shardOfData === shardId ? (role.divergence?.offset ?? history.offset) : 0;
  }

  silence(): number {
    this.parts.clock.measure();
    return this.replication.replica.silence;
  }

  follow(primary: ClusterNode): void {
    const { role, replica } = this.replication;
    const { host, port } = this.addressOf(primary);
    this.chores.run(() => {
      if (role.primary?.host !== host || role.primary.port !== port) replica.follow({ host, port });
    });
  }

  promote(): void {
    this.chores.run(() => this.replication.replica.promote());
  }

  private addressOf({ ip, port, tlsPort }: ClusterNode): Address {
    return { host: ip, port: this.parts.config.values.tlsReplication ? tlsPort : port };
  }
}
