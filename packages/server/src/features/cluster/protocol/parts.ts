import type { ClusterView } from '../model/view.ts';
import { Availability } from './availability.ts';
import { Claims } from './claims.ts';
import { createContext, type Context } from './context.ts';
import { Election } from './election.ts';
import { Failures } from './failures.ts';
import type { Host } from './host.ts';
import { ManualFailover } from './manual-failover.ts';
import { Membership } from './membership.ts';
import { Pings } from './pings.ts';
import { ReplicaMigration } from './replica-migration.ts';
import { Role } from './role.ts';
import { Votes } from './votes.ts';

export interface Parts extends Context {
  readonly membership: Membership;
  readonly pings: Pings;
  readonly failures: Failures;
  readonly role: Role;
  readonly claims: Claims;
  readonly votes: Votes;
  readonly manual: ManualFailover;
  readonly election: Election;
  readonly migration: ReplicaMigration;
  readonly availability: Availability;
}

export function assemble(view: ClusterView, host: Host): Parts {
  const context = createContext(view, host);
  const membership = new Membership(context);
  const pings = new Pings(context, membership);
  const failures = new Failures(context);
  const role = new Role(context);
  const claims = new Claims(context, role);
  const manual = new ManualFailover(context, pings);
  const election = new Election(context, role, manual);
  membership.onRemove.add((node) => {
    failures.forget(node);
    claims.forget(node);
  });
  role.onChange.add(() => {
    manual.end();
    election.reset();
  });
  return {
    ...context,
    membership,
    pings,
    failures,
    role,
    claims,
    manual,
    election,
    votes: new Votes(context, claims),
    migration: new ReplicaMigration(context, role),
    availability: new Availability(context),
  };
}
