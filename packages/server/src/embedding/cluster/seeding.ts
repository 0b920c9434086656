import { hostOf } from '../../base/text/hosts.ts';
import { cluster } from '../../features/cluster/index.ts';
import type { Member } from '../../features/cluster/member.ts';
import type { Identity, Plan } from '../../features/cluster/seeding.ts';
import { replication } from '../../features/replication/index.ts';
import type { Instance } from '../instance.ts';

export type { Identity, Plan };

type Built = Pick<Instance, 'core' | 'features'>;

/** The cluster's state in a server that runs in cluster mode. */
export function memberOf({ features }: Pick<Instance, 'features'>): Member {
  const member = features.of(cluster);
  if (member === undefined) throw new Error('The server is not in cluster mode');
  return member;
}

export function identityOf(server: Built): Identity {
  const { id, shardId, ip, port, tlsPort, busPort, hostname, humanName } =
    memberOf(server).view.myself;
  const address = ip || hostOf(server.core.config.values.bind);
  return { id, shardId, ip: address, port, tlsPort, busPort, hostname, humanName };
}

/** A replica at offset 0 counts as still loading, and would until its primary's first write or ping. */
export function beginStream({ features }: Built): void {
  const { history, role } = features.of(replication);
  if (role.primary === undefined && history.backlog === undefined) history.offset ||= 1;
}

/** Gives a node its view of a cluster. Its links and its replication then come up as usual. */
export function seed(server: Built, plan: Plan): void {
  memberOf(server).seed(plan);
  beginStream(server);
}
