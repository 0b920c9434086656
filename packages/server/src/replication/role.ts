import { Hooks } from '../hooks.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Which side of replication this server is on. The replica's half sets it. */
export class Role {
  /** Whom it follows, or undefined while it is a primary. */
  primary: Address | undefined = undefined;
  /** Whether it follows a primary and has its stream. */
  linked = false;
  /** Set by the primary's half while a FAILOVER runs, which REPLICAOF may not disturb. */
  failingOver = false;
  /** `primary` has changed. */
  readonly onChange = new Hooks<() => void>();
  /** The history has another id or other data, so this server's own replicas must sync again. */
  readonly onNewHistory = new Hooks<() => void>();
}
