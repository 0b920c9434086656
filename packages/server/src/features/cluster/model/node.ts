import { NO_SLOTS, type SlotRanges } from './slot-ranges.ts';

/** A node's bus port is this far above its clients' port, unless it says otherwise. */
export const BUS_PORT_OFFSET = 10000;

const NO_NODES: readonly ClusterNode[] = [];

/**
 * What one node believes about another, or about itself. Times are Unix milliseconds, and 0 is never.
 * The id, the slots, and the ties between primary and replicas change only through the `ClusterView`.
 */
export class ClusterNode {
  /** Made up while `inHandshake`. */
  id: string;
  /** Shared by a primary and its replicas. Empty until known. */
  shardId = '';
  configEpoch = 0;

  /** Empty if unknown. */
  ip = '';
  /** The clients' plain port, or 0. */
  port = 0;
  /** The clients' TLS port, or 0. */
  tlsPort = 0;
  busPort = 0;
  hostname = '';
  humanName = '';

  /** Unknown only until the node has spoken. */
  role: 'primary' | 'replica' | 'unknown' = 'unknown';
  /** `suspected` is this node's own opinion (`fail?`), and `failed` a majority's (`fail`). */
  health: 'ok' | 'suspected' | 'failed' = 'ok';
  /** Only its address is known so far. */
  inHandshake = false;
  /** Another node answered at its address (`noaddr`). */
  noAddress = false;
  noFailover = false;
  /** It is greeted with MEET, which makes it accept a stranger. */
  mustMeet = false;
  /** A primary that has, or had, or took over from one that had replicas: others may migrate to it. */
  wantsReplicas = false;
  /** Assumed until one of its packets says otherwise. */
  readsExtensions = true;

  /** A replica's primary, if that is a known node. */
  primary: ClusterNode | undefined = undefined;
  replicas: readonly ClusterNode[] = NO_NODES;
  slots: SlotRanges = NO_SLOTS;
  /** How far it last said it was in its replication stream. Not kept for `myself`. */
  offset = 0;

  createdAt: number;
  /** 0 while there is no link to it, which spares a large cluster a look-up for each node at each tick. */
  dialledAt = 0;
  /** When the oldest unanswered ping left. */
  pingSent = 0;
  pongReceived = 0;
  dataReceived = 0;
  failedAt = 0;

  constructor(id: string, createdAt = 0) {
    this.id = id;
    this.createdAt = createdAt;
  }

  /** How the log names it. */
  get label(): string {
    return `${this.id} (${this.humanName})`;
  }

  get isPrimary(): boolean {
    return this.role === 'primary';
  }

  get isReplica(): boolean {
    return this.role === 'replica';
  }

  /** Only primaries with slots count towards a majority. */
  get isVoter(): boolean {
    return this.role === 'primary' && this.slots.length > 0;
  }

  /** The node whose slots this one serves: its primary, or itself. */
  get leader(): ClusterNode {
    return this.primary ?? this;
  }
}
