import type { ClusterNode } from '../model/node.ts';
import type { Packet, Publish } from '../wire/packet.ts';

/** How often the host calls `Protocol.tick`, in milliseconds. */
export const TICK = 100;

/**
 * One connection of the bus. A node dials each other node and pings it there, and answers on the links
 * that it accepts. No method may call back into the protocol before it returns.
 */
export interface Link {
  readonly inbound: boolean;
  /** The other end's address, or empty if that cannot be told. Read on inbound links only. */
  readonly peerIp: string;
  /** This end's address, likewise. */
  readonly localIp: string;
  /** Who is at the other end, once known. Only the protocol sets it. */
  node: ClusterNode | undefined;
  /** Queues the packet, also while connecting. A `Publish`'s bytes are only lent for the call. */
  send(packet: Packet): void;
  /** The protocol expects no `linkDown` for this, and no more packets. */
  close(): void;
}

/** Read at each use, so they may change. Call `Protocol.settingsChanged` when they have. */
export interface Settings {
  /** `cluster-node-timeout`, in milliseconds. */
  readonly nodeTimeout: number;
  /** `cluster-ping-interval`, in milliseconds. 0 means half of the node timeout. */
  readonly pingInterval: number;
  readonly requireFullCoverage: boolean;
  readonly replicaValidityFactor: number;
  /** `repl-ping-replica-period`, in milliseconds. */
  readonly replicaPingPeriod: number;
  readonly replicaNoFailover: boolean;
  readonly allowReplicaMigration: boolean;
  readonly migrationBarrier: number;
  /** `tls-cluster`, which decides the port that comes first in a packet. */
  readonly tls: boolean;
  /** What this node tells others: the announced values, or else the real ports. Empty or 0 if none. */
  readonly announced: {
    readonly ip: string;
    readonly port: number;
    readonly tlsPort: number;
    readonly busPort: number;
    readonly hostname: string;
    readonly humanName: string;
  };
}

export interface Replication {
  /** How far this node is in its stream: written as a primary, applied as a replica. */
  offset(): number;
  /**
   * Milliseconds since the primary last sent anything or, if the link is down, since it went down.
   * `Infinity` if it has not been up since this node started or took this primary.
   */
  silence(): number;
  /** Replicates from this node's present address. Called again whenever that changes. */
  follow(primary: ClusterNode): void;
  /** Stops replicating, if it does, and keeps the data. */
  promote(): void;
}

export interface Store {
  isEmpty(): boolean;
  countKeys(slot: number): number;
  /** Deletes the keys of a slot that another primary has won, on replicas and in the AOF too. */
  deleteKeys(slot: number): void;
  /** Deletes everything, when a replica is reset. */
  flush(): void;
}

/** All that the protocol knows of the world. */
export interface Host {
  readonly settings: Settings;
  readonly replication: Replication;
  readonly store: Store;
  /** Real Unix time in whole milliseconds, never a virtual clock's. */
  now(): number;
  /** From 0 up to, but not including, 1. */
  random(): number;
  /** 40 random hexadecimal digits. */
  randomId(): string;
  log(level: 'debug' | 'verbose' | 'notice' | 'warning', message: string): void;
  /**
   * Starts to dial the node's bus port, and later calls `Protocol.linkUp` or `linkDown`. Returns nothing
   * if it fails at once.
   */
  connect(node: ClusterNode): Link | undefined;
  /**
   * Writes the view durably before it returns, and says whether that worked. The protocol sends nothing
   * while a vote, or its own epoch or role, is unsaved.
   */
  save(): boolean;
  /** Holds back writes, expiry and eviction, so that the offset stands still, for at most this long. */
  pauseWrites(milliseconds: number): void;
  resumeWrites(): void;
  /** Hands another node's message to this node's subscribers. */
  deliver(packet: Publish): void;
}
