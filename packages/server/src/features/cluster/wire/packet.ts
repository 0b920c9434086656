/**
 * What nodes say to each other, as plain objects. `layout.ts` draws the bytes.
 *
 * The decoder vouches for each field's form: ids are 40 of `0-9a-z`, addresses and names are safe to
 * write to `nodes.conf`, and numbers are exact. It cannot vouch for what a packet claims.
 */

/** The bits of `flags`, in a header and in gossip. The decoder clears all others. */
export const NodeFlag = {
  PRIMARY: 1,
  REPLICA: 2,
  PFAIL: 4,
  FAIL: 8,
  MYSELF: 16,
  HANDSHAKE: 32,
  NO_ADDRESS: 64,
  MEET: 128,
  MIGRATE_TO: 256,
  NO_FAILOVER: 512,
} as const;

/** In the order of their numbers on the wire, and named as CLUSTER INFO names them. */
export const PACKET_TYPES = [
  'ping',
  'pong',
  'meet',
  'fail',
  'publish',
  'auth-req',
  'auth-ack',
  'update',
  'mfstart',
  'module',
  'publishshard',
] as const;

export type PacketType = (typeof PACKET_TYPES)[number];

/** Runs of slots, both ends included: ascending, and with a gap between any two. */
export type SlotRanges = readonly (readonly [first: number, last: number])[];

/** Where a node listens. A port that it does not have is 0. */
export interface Address {
  /** Empty if unknown or, in a header, if the sender announces none. */
  readonly ip: string;
  /** The clients' port of the bus's own kind: TLS under `tls-cluster`, else plain. */
  readonly port: number;
  /** The clients' port of the other kind. */
  readonly otherPort: number;
  readonly busPort: number;
}

/** What every packet says about its sender. */
export interface Header extends Address {
  readonly sender: string;
  readonly flags: number;
  /** The id of the sender's primary, or empty. */
  readonly primary: string;
  readonly currentEpoch: number;
  /** A replica gives its primary's. */
  readonly configEpoch: number;
  /** A replica gives its primary's. */
  readonly slots: SlotRanges;
  /** How far the sender is in its replication stream. */
  readonly offset: number;
  /** Whether the sender thinks that the cluster is up. */
  readonly clusterOk: boolean;
  /** A primary has paused writes for a manual failover, so `offset` is final. */
  readonly paused: boolean;
  /** Asks for a vote although the sender's primary is up. */
  readonly forceAck: boolean;
  /** The sender reads extensions. Redis 8 and Valkey send none until they have seen this. */
  readonly readsExtensions: boolean;
}

/** What the sender thinks of a third node. */
export interface Gossip extends Address {
  readonly id: string;
  readonly flags: number;
  /** Unix time in seconds, or 0. */
  readonly pingSent: number;
  /** Unix time in seconds, or 0. */
  readonly pongReceived: number;
}

/** Extensions of other kinds are skipped. */
export interface Extensions {
  readonly hostname?: string | undefined;
  readonly humanName?: string | undefined;
  readonly shardId?: string | undefined;
  /** Nodes to forget, and for how many seconds to refuse them. */
  readonly forgotten?: readonly { readonly id: string; readonly ttl: number }[] | undefined;
}

export interface Heartbeat {
  readonly type: 'ping' | 'pong' | 'meet';
  readonly header: Header;
  readonly gossip: readonly Gossip[];
  readonly extensions: Extensions;
}

/** A majority has agreed that the node `id` is down. */
export interface Fail {
  readonly type: 'fail';
  readonly header: Header;
  readonly id: string;
}

export interface Publish {
  readonly type: 'publish' | 'publishshard';
  readonly header: Header;
  readonly channel: Uint8Array;
  readonly message: Uint8Array;
}

/** Corrects a stale claim: the node `id` has these slots, as of `configEpoch`. */
export interface Update {
  readonly type: 'update';
  readonly header: Header;
  readonly id: string;
  readonly configEpoch: number;
  readonly slots: SlotRanges;
}

/** A packet whose header says it all. A module's payload is dropped, as no module here sends one. */
export interface Signal {
  readonly type: 'auth-req' | 'auth-ack' | 'mfstart' | 'module';
  readonly header: Header;
}

export type Packet = Heartbeat | Fail | Publish | Update | Signal;
