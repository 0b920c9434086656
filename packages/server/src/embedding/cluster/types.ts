import type { Clock } from '../clock-control.ts';
import type { Argument, Reply } from '../direct-calls.ts';
import type { Server } from '../handle.ts';
import type { ServerOptions } from '../options.ts';

/** The options that name one server's own file, socket or primary. */
export type SingleServerOption =
  | 'clusterAnnounceBusPort'
  | 'clusterAnnouncePort'
  | 'clusterAnnounceTlsPort'
  | 'clusterConfigFile'
  | 'clusterEnabled'
  | 'clusterPort'
  | 'dir'
  | 'replicaof'
  | 'unixsocket';

/** The cluster's shape, and the options that each of its nodes gets. */
export interface ClusterOptions extends Omit<ServerOptions, SingleServerOption | 'log'> {
  /** They share the slots evenly. Default: 3. */
  primaries?: number;
  /** For each primary. Default: 0. */
  replicas?: number;
  /** The first node's port, which the others' follow. Without one, or with 0, all are free ones. */
  port?: number;
  /** Takes each line of each node's log, after the node's index in brackets. */
  log?: (line: string) => void;
}

/** One server of a cluster. Its `clock` is the cluster's. */
export interface ClusterNode extends Server {
  /** As CLUSTER MYID gives it. */
  readonly id: string;
}

/** A slot's number, or a key that stands for its slot. */
export type SlotOrKey = number | string | Uint8Array;

export interface OutageOptions {
  /** With `false`, the call resolves at once, and the other nodes notice after the node timeout. */
  settle?: boolean;
}

export interface MoveOptions {
  /**
   * Stops half way, until `moveSlot` is called again without it. `true` moves half of the slot's
   * keys, rounded up, and a list moves those keys.
   */
  hold?: boolean | readonly (string | Uint8Array)[];
}

/**
 * A cluster that runs in this thread. Its methods work when taken off it, too. Those that return a
 * promise run one at a time, and resolve once all nodes that can reach each other agree.
 */
export interface Cluster {
  /** The first primaries, then their replicas in the same order. The list never changes. */
  readonly nodes: readonly ClusterNode[];
  /** Each node's `url`. */
  readonly urls: readonly string[];
  /** The time of all nodes. */
  readonly clock: Clock;
  /** A node's `call`, which follows redirects. A command without keys runs on one primary. */
  call(command: string, ...args: Argument[]): Reply;
  /** The slot of a key. */
  slotOf(key: string | Uint8Array): number;
  /** The node that holds a slot now. */
  primaryOf(slot: SlotOrKey): ClusterNode;
  /** The running nodes that replicate a node now. */
  replicasOf(node: ClusterNode): ClusterNode[];
  /** Promotes a replica, or one of a primary's replicas. No write is lost. */
  failover(node: ClusterNode): Promise<void>;
  /** Ends a node as a crash would. The others give it up, and elect its replica if they can. */
  stop(node: ClusterNode, options?: OutageOptions): Promise<void>;
  /** Starts a stopped node, with its ports, identity and data. */
  start(node: ClusterNode): Promise<void>;
  /** Moves a slot and its keys to a primary. */
  moveSlot(slot: SlotOrKey, to: ClusterNode, options?: MoveOptions): Promise<void>;
  /** Cuts these nodes off from all others. Clients still reach both sides. */
  partition(nodes: readonly ClusterNode[], options?: OutageOptions): Promise<void>;
  /** Ends every partition. */
  heal(): Promise<void>;
  /** Resets each node, and brings back the nodes, roles and slots of the start. */
  reset(): Promise<void>;
  /** Closes every node. Calling it again does nothing. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}
