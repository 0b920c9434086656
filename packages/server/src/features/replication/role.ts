import { Hooks } from '../../base/hooks.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The first place in a primary's stream that a replica could not apply. */
export interface Divergence {
  /** The data had all of the stream up to here. */
  readonly offset: number;
  /** Empty if the stream could not be read. */
  readonly command: string;
}

/** Which side of replication this server is on. The replica's half sets it. */
export class Role {
  /** Whom it follows, or undefined while it is a primary. */
  primary: Address | undefined = undefined;
  /** Whether it follows a primary and has its stream. */
  linked = false;
  /** Its data matches no place in the stream, until a full sync or a promotion. */
  divergence: Divergence | undefined = undefined;
  /** Set by the primary's half while a FAILOVER runs, which REPLICAOF may not disturb. */
  failingOver = false;
  /** `primary` has changed. */
  readonly onChange = new Hooks<() => void>();
  /** It has caught up with its primary. */
  readonly onSynced = new Hooks<(kind: 'full' | 'partial') => void>();
  /** The history has another id or other data, so this server's own replicas must sync again. */
  readonly onNewHistory = new Hooks<() => void>();

  /** Whether it follows a primary, and cannot vouch for having that one's data. */
  get isStale(): boolean {
    return this.primary !== undefined && (!this.linked || this.divergence !== undefined);
  }
}
