import type { Release } from '../../../base/release.ts';
import { NO_SLOT, type Client } from '../../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import type { ClusterNode } from '../model/node.ts';
import type { ClusterView } from '../model/view.ts';
import type { Modes } from './modes.ts';
import { RequestKeys } from './request-keys.ts';
import type { RoutingSettings } from './settings.ts';

/** Why a request cannot run on this node. */
export type Obstacle =
  | 'moved'
  | 'ask'
  /** Its slot is moving, and some of its keys are on each side. */
  | 'split'
  | 'cross slot'
  | 'unserved'
  | 'down'
  | 'down for writes';

function writes(client: Client, command: Command): boolean {
  return (command.flagsFor(client) & FLAG.write) !== 0;
}

/** Decides whether a request belongs here. It changes nothing but the client's `hashSlot`. */
export class Judge {
  private readonly keys: RequestKeys;

  constructor(
    private readonly view: ClusterView,
    private readonly modes: Modes,
    private readonly settings: RoutingSettings,
    private readonly release: Release,
  ) {
    this.keys = new RequestKeys(release.has('8.0'));
  }

  /** For a request that has just come, from a client or from its script. */
  ofRequest(client: Client, command: Command): Obstacle | undefined {
    const { keys, view } = this;
    keys.read(client, command);
    const slot = (client.hashSlot = keys.slot);
    const sender = client.caller ?? client;
    if (slot === NO_SLOT || this.modes.reach.get(sender) === 'anything') return undefined;
    const owner = view.ownerOf(slot);
    if (keys.crossesSlots && (owner !== undefined || this.release.has('8.0'))) return 'cross slot';
    if (owner === undefined) return 'unserved';
    const outage = view.ok ? undefined : this.inOutage(client, command);
    if (outage !== undefined) return outage;
    if (owner === view.myself) {
      return view.migrating.has(slot) ? this.whileLeaving(client, command) : undefined;
    }
    if (view.importing.has(slot)) {
      if (command.name === 'migrate') return undefined;
      const asks = (command.flags & FLAG.asking) !== 0 || this.modes.isAsking(sender);
      if (asks) return this.whileArriving(client, command);
    }
    if (keys.onlyChannels && owner === view.myself.primary && !writes(client, command))
      return undefined;
    return this.readsCopy(client, command, owner) ? undefined : 'moved';
  }

  /** For a request that waits for a key. Only a write can end that, so any outage is an obstacle. */
  ofWait(client: Client, command: Command): Obstacle | undefined {
    const { view } = this;
    if (!view.ok) return 'down';
    const owner = view.ownerOf(client.hashSlot);
    if (owner === view.myself || view.importing.has(client.hashSlot)) return undefined;
    if (owner === undefined) return 'unserved';
    return this.readsCopy(client, command, owner) ? undefined : 'moved';
  }

  private readsCopy(client: Client, command: Command, owner: ClusterNode): boolean {
    if (owner !== this.view.myself.primary) return false;
    return this.modes.reach.get(client.caller ?? client) !== undefined && !writes(client, command);
  }

  private inOutage(client: Client, command: Command): Obstacle | undefined {
    const { settings } = this;
    if (this.keys.onlyChannels)
      return settings.clusterAllowPubsubshardWhenDown ? undefined : 'down';
    if (!settings.clusterAllowReadsWhenDown) return 'down';
    return writes(client, command) ? 'down for writes' : undefined;
  }

  /** A key that is not here has left, or else must be made where the slot is going. */
  private whileLeaving(client: Client, command: Command): Obstacle | undefined {
    const { keys } = this;
    if (command.name === 'migrate') return undefined;
    keys.lookUp(client, command);
    if (keys.missing === 0) return undefined;
    return keys.present === 0 ? 'ask' : 'split';
  }

  /** The sender has found one key missing at the source, but of several, some may still be there. */
  private whileArriving(client: Client, command: Command): Obstacle | undefined {
    const { keys } = this;
    keys.lookUp(client, command);
    return keys.several && keys.missing > 0 ? 'split' : undefined;
  }
}
