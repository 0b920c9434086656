import type { Parts } from '../directives.ts';
import { replicaOfCommands } from './commands.ts';
import { Follower } from './follower.ts';
import type { ReplicaFeatures } from './parts.ts';
import { reportReplica } from './report.ts';
import { ReplicaRules } from './rules.ts';

export type { ReplicaFeatures };
export type ReplicaSide = Pick<
  Follower,
  'follow' | 'promote' | 'acknowledge' | 'checkReach' | 'state' | 'silence' | 'setPrimary'
>;

/**
 * Lets the server follow a primary. With the `replicaof` directive, `role.primary` is set when this
 * returns, and the link is made once the local data has loaded.
 */
export function addReplicaSide(core: Parts, features: ReplicaFeatures): ReplicaSide {
  const parts = { ...core, ...features, counters: { bytesIn: 0, failedCommands: 0 } };
  const rules = new ReplicaRules(parts);
  const follower = new Follower(parts, () => rules.update());
  core.commands.add('server', replicaOfCommands(follower, parts));
  reportReplica(parts, follower, rules.ownExpiries);

  const [host, port] = core.config.values.replicaof;
  if (host !== undefined) {
    features.role.primary = { host, port: Number(port) };
    rules.update();
  }
  return follower;
}
