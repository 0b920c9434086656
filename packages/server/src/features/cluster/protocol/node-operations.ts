/** What an operator may ask about nodes and roles. */
import type { ClusterNode } from '../model/node.ts';
import { BAN_SECONDS } from './bans.ts';
import { endpointOf } from './describe.ts';
import { openEpoch, witnessEpoch } from './epochs.ts';
import { MAX_NODES } from './membership.ts';
import type { Parts } from './parts.ts';
import { Refusal } from './refusal.ts';

export type FailoverMode = 'default' | 'force' | 'takeover';

export function meet({ host, membership }: Parts, ip: string, port: number, busPort: number): void {
  const node = membership.startHandshake(
    endpointOf({ ip, port, otherPort: 0, busPort }, host.settings.tls),
  );
  if (!node) throw new Refusal(`A cluster can have at most ${MAX_NODES} nodes`);
  node.mustMeet = true;
}

export function forget({ view, host, bans, membership }: Parts, id: string): void {
  const node = view.find(id);
  if (!node && bans.has(id)) return;
  if (!node) throw new Refusal(`Unknown node ${id}`);
  if (node === view.myself) throw new Refusal("I tried hard but I can't forget myself...");
  if (node === view.myself.primary) throw new Refusal("Can't forget my master!");
  bans.add(id, BAN_SECONDS, host.now());
  membership.remove(node);
}

export function replicate({ view, host, role, outbox }: Parts, primary: ClusterNode): void {
  const { myself } = view;
  if (primary.inHandshake) throw new Refusal(`Unknown node ${primary.id}`);
  if (primary === myself) throw new Refusal("Can't replicate myself");
  if (primary.isReplica) throw new Refusal('I can only replicate a master, not a replica.');
  if (myself.isPrimary && (myself.slots.length > 0 || !host.store.isEmpty())) {
    throw new Refusal('To set a master the node must be empty and without assigned slots.');
  }
  role.follow(primary);
  // Until the shard has heard, its sharded messages pass this node by.
  outbox.announce();
}

export function failover(parts: Parts, mode: FailoverMode): void {
  const { view, host, links, role, manual, election } = parts;
  const { primary, isReplica } = view.myself;
  if (!isReplica) throw new Refusal('You should send CLUSTER FAILOVER to a replica');
  if (!primary) throw new Refusal("I'm a replica but my master is unknown to me");
  if (mode === 'default' && (primary.health === 'failed' || !links.to(primary))) {
    throw new Refusal('Master is down or failed, please use CLUSTER FAILOVER FORCE');
  }
  election.reset();
  if (mode === 'takeover') {
    host.log('notice', 'Taking over the master (user request).');
    role.succeed(primary, openEpoch(parts));
  } else if (mode === 'force') {
    host.log('notice', 'Forced failover user request accepted.');
    manual.force();
  } else {
    host.log('notice', 'Manual failover user request accepted.');
    manual.request(primary);
  }
}

export function reset(parts: Parts, hard: boolean): void {
  const { view, host, changes, membership } = parts;
  const { myself } = view;
  if (myself.isPrimary && !host.store.isEmpty()) {
    throw new Refusal("CLUSTER RESET can't be called with master nodes containing keys");
  }
  if (hard || myself.isReplica) myself.shardId = host.randomId();
  if (myself.isReplica) {
    parts.role.promote();
    host.store.flush();
  }
  parts.manual.end();
  parts.availability.trust();
  parts.bans.clear();
  for (const node of [...view.nodes]) if (node !== myself) membership.remove(node);
  view.assign(myself.slots, undefined);
  view.migrating.clear();
  view.importing.clear();
  if (hard) {
    view.currentEpoch = view.lastVoteEpoch = myself.configEpoch = 0;
    view.rename(myself, host.randomId());
    host.log('notice', `Node hard reset, now I'm ${myself.id}`);
  }
  changes.noteBinding();
}

export function setConfigEpoch(parts: Parts, epoch: number): void {
  const { view, host, changes } = parts;
  if (view.nodes.length > 1) {
    throw new Refusal(
      'The user can assign a config epoch only when the node does not know any other node.',
    );
  }
  if (view.myself.configEpoch !== 0) throw new Refusal('Node config epoch is already non-zero');
  view.myself.configEpoch = epoch;
  witnessEpoch(parts, epoch);
  host.log('notice', `configEpoch set to ${epoch} via CLUSTER SET-CONFIG-EPOCH`);
  changes.noteBinding();
}
