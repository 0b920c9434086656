import type { Client } from '../../core/dispatch/client.ts';
import { loginCommands } from './login.ts';
import type { CoreParts } from '../../core/core.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import type { PubSub } from '../pubsub/pubsub.ts';
import { loadConfiguredUsers } from './configured-users.ts';
import { DenialLog } from './denial-log.ts';
import { enforceRights } from './enforcement.ts';
import { fileCommands } from './file-commands.ts';
import { Logins } from './logins.ts';
import { queryCommands } from './query-commands.ts';
import { userCommands } from './user-commands.ts';
import { Users } from './users.ts';

/** Adds AUTH, HELLO and ACL, and loads the users. Their rules can name only the commands so far. */
export function addAcl(
  parts: CoreParts<
    | 'commands'
    | 'config'
    | 'clients'
    | 'dispatcher'
    | 'clock'
    | 'info'
    | 'stats'
    | 'log'
    | 'ledger'
    | 'heapGuard'
  >,
  { pubsub, describe }: { pubsub: PubSub; describe: (client: Client) => string },
  beforeUsers?: () => void,
): Users {
  const { commands, config } = parts;
  const users = new Users(parts);
  const denials = new DenialLog(parts, describe);
  enforceRights(parts, { users, denials, pubsub });
  commands.add('connection', loginCommands(new Logins(users, denials, parts), users));
  commands.add('server', [
    defineContainer({ name: 'acl', summary: 'Manages users and their rights.', since: '6.0.0' }),
    ...userCommands(users, parts.heapGuard),
    ...fileCommands(() => file, parts),
    ...queryCommands(parts, users, denials),
  ]);
  beforeUsers?.();
  const file = loadConfiguredUsers(config, users);
  return users;
}
