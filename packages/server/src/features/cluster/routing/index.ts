import { keySlot, type Slice } from '@tiny-redis/keyspace/internal';
import type { Waits } from '../../../commands/blocking/waits.ts';
import type { CoreParts } from '../../../core/core.ts';
import { NO_SLOT, type Client } from '../../../core/dispatch/client.ts';
import type { Command } from '../../../core/dispatch/command.ts';
import type { Sharding } from '../../../core/dispatch/sharding.ts';
import type { PostponedParts } from '../../../core/postponed.ts';
import type { PubSub } from '../../pubsub/pubsub.ts';
import type { ClusterNode } from '../model/node.ts';
import type { SlotRanges } from '../model/slot-ranges.ts';
import type { ClusterView } from '../model/view.ts';
import { Holds } from './holds.ts';
import { Judge, type Obstacle } from './judge.ts';
import { Modes } from './modes.ts';
import { redirection, scriptError } from './refusals.ts';
import type { RoutingSettings } from './settings.ts';

export type RoutingParts = PostponedParts &
  CoreParts<'cron' | 'release'> & { readonly config: { readonly values: RoutingSettings } };

export interface RoutingNeeds {
  readonly view: ClusterView;
  readonly pubsub: PubSub;
  readonly waits: Waits;
  readonly broadcast: Sharding['broadcast'];
}

/** Lets a request run only on a node that has its keys, and sends its client there otherwise. */
export class Routing implements Sharding {
  readonly broadcast: Sharding['broadcast'];

  private readonly view: ClusterView;
  private readonly myself: ClusterNode;
  private readonly modes: Modes;
  private readonly holds: Holds;
  private readonly judge: Judge;
  /** The shard's slots when the view was last followed. */
  private served: SlotRanges;

  constructor(
    private readonly parts: RoutingParts,
    private readonly needs: RoutingNeeds,
  ) {
    this.broadcast = needs.broadcast;
    this.view = needs.view;
    this.myself = needs.view.myself;
    this.served = this.slots;
    this.modes = new Modes(parts);
    this.holds = new Holds(parts);
    this.judge = new Judge(this.view, this.modes, parts.config.values, parts.release);
    parts.dispatcher.sharding = this;
    parts.dispatcher.checks.set('cluster', this.check);
    // A read may block while the cluster is down, and an import may end, with no change to follow.
    parts.cron.add({ name: 'cluster redirection', run: () => this.followView() });
  }

  get slots(): SlotRanges {
    return this.myself.leader.slots;
  }

  owns(slot: number): boolean {
    return this.view.ownerOf(slot) === this.myself;
  }

  /** ASKING. */
  ask(client: Client): void {
    this.modes.ask(client);
  }

  /** READONLY and READWRITE. */
  setReadOnly(client: Client, readOnly: boolean): void {
    this.modes.reach.set(client, readOnly ? 'primary' : undefined);
  }

  readsFromReplicas(client: Client): boolean {
    return this.modes.reach.get(client) === 'primary';
  }

  exempt(client: Client): void {
    this.modes.reach.set(client, 'anything');
  }

  hold(slot: number): () => void {
    return slot === NO_SLOT ? () => {} : this.holds.begin(slot);
  }

  refusalInScript(client: Client, command: Command, oneSlot: boolean): string | undefined {
    const { caller } = client;
    client.hashSlot = NO_SLOT;
    if (caller === undefined || caller.replaying) return undefined;
    const obstacle = this.obstacleTo(client, command);
    if (obstacle !== undefined) return scriptError(obstacle, client, command);
    if (!oneSlot || client.hashSlot === NO_SLOT) return undefined;
    if (caller.hashSlot === NO_SLOT) caller.hashSlot = client.hashSlot;
    if (caller.hashSlot === client.hashSlot) return undefined;
    return 'ERR Script attempted to access keys that do not hash to the same slot';
  }

  /** Hands a message from another node to the subscribers here. */
  deliver(sharded: boolean, channel: Slice, message: Slice): void {
    const { pubsub } = this.needs;
    if (sharded) pubsub.publishToShard(channel, message);
    else pubsub.publish(channel, message);
  }

  /** Sends away the clients that wait or listen for what will no longer come here. */
  followView(): void {
    const { waits, pubsub } = this.needs;
    for (const client of waits.clients) {
      if (client.hashSlot === NO_SLOT || client.command === undefined) continue;
      const obstacle = this.judge.ofWait(client, client.command);
      if (obstacle !== undefined) waits.finish(client, this.errorFor(obstacle, client));
    }
    if (this.served === this.slots) return;
    this.served = this.slots;
    const { view, myself } = this;
    pubsub.closeShardChannels((channel) => {
      const slot = keySlot(channel);
      return view.ownerOf(slot) !== myself.leader && !view.importing.has(slot);
    });
  }

  private readonly check = (client: Client, command: Command): boolean => {
    if (client.replaying) return false;
    const obstacle = this.obstacleTo(client, command);
    if (obstacle === undefined) return this.holds.slots.length > 0 && this.holds.postpones(client);
    // Redirections are common, and a thrown error would cost more than the request.
    this.parts.dispatcher.refuse(client, this.errorFor(obstacle, client));
    return true;
  };

  /** Most requests have one key, whose slot is at rest here. */
  private obstacleTo(client: Client, command: Command): Obstacle | undefined {
    const { keyIndex } = command;
    const { view } = this;
    if (keyIndex > 0 && keyIndex < client.args.count) {
      const slot = (client.hashSlot = keySlot(client.args.at(keyIndex)));
      const isHere = view.ok && view.ownerOf(slot) === this.myself;
      if (isHere && view.migrating.size === 0) return undefined;
    }
    return this.judge.ofRequest(client, command);
  }

  private errorFor(obstacle: Obstacle, client: Client): string {
    return redirection(obstacle, client, this.view, this.parts.config.values);
  }
}
