import type { Client } from '../../core/dispatch/client.ts';
import type { Core } from '../../core/core.ts';
import { History } from './history.ts';
import { addPrimarySide } from './primary/index.ts';
import type { PrimaryFeatures } from './primary/parts.ts';
import { addReplicaSide } from './replica/index.ts';
import { Role } from './role.ts';

type Features = Omit<
  PrimaryFeatures & Parameters<typeof addReplicaSide>[1],
  'history' | 'role' | 'replica'
>;

/** Adds both halves of replication. A replica may have replicas, so both can be at work at once. */
export function addReplication(core: Core, features: Features): Role {
  const { clients, config, info } = core;
  const history = new History(config.values, core.ledger);
  const role = new Role();

  const tellRole = (client: Client): void => {
    client.onReplica = role.primary !== undefined;
  };
  clients.onConnect.add(tellRole);
  role.onChange.add(() => clients.connected.forEach(({ client }) => tellRole(client)));
  info.add('Replication', () => ({ role: role.primary === undefined ? 'master' : 'slave' }));

  const replica = addReplicaSide(core, { ...features, history, role });
  addPrimarySide(core, { ...features, history, role, replica });
  return role;
}
