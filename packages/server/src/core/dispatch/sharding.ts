import type { Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from './client.ts';
import type { Command } from './command.ts';

/** What commands ask of a server that holds only some hash slots. Only a cluster node has one. */
export interface Sharding {
  /** The slots of this node, or of its primary, as ascending runs with both ends included. */
  readonly slots: readonly (readonly [first: number, last: number])[];
  /** Whether this node is the primary that a slot belongs to. */
  owns(slot: number): boolean;
  /** Whether the client has sent READONLY. */
  readsFromReplicas(client: Client): boolean;
  /** Lets a client see whatever keys lie here, wherever they belong. It must not write. */
  exempt(client: Client): void;
  /** Postpones the requests for a slot, until the result is called. */
  hold(slot: number): () => void;
  /** Why a script's client may not run its request. With `oneSlot`, the first key binds the script. */
  refusalInScript(client: Client, command: Command, oneSlot: boolean): string | undefined;
  /** Takes a message to the other nodes: to all, or if it is `sharded`, to those of this shard. */
  broadcast(sharded: boolean, channel: Slice, message: Slice): void;
}

/** Whether an error tells a cluster client where or when to send its request again. */
export function isRedirection(error: string): boolean {
  return /^(MOVED|ASK|TRYAGAIN|CROSSSLOT|CLUSTERDOWN) /.test(error);
}
