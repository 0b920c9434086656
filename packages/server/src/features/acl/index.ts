import { defineFeature } from '../../core/feature.ts';
import { clientControl } from '../client-control/index.ts';
import { pubsub } from '../pubsub/index.ts';
import { renaming } from '../renaming/index.ts';
import type { AclFile } from './acl-file.ts';
import { directives } from './directives.ts';
import { loginCommands } from './login.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { loadConfiguredUsers } from './configured-users.ts';
import { DenialLog } from './denial-log.ts';
import { enforceRights } from './enforcement.ts';
import { fileCommands } from './file-commands.ts';
import { Logins } from './logins.ts';
import { manual } from './manual.ts';
import { queryCommands } from './query-commands.ts';
import { userCommands } from './user-commands.ts';
import { Users } from './users.ts';

/** Users and their rights, with AUTH, HELLO and ACL. */
export const acl = defineFeature({
  name: 'acl',
  needs: { clientControl, pubsub, renaming },
  directives,
  manual,
  attach(core, needs) {
    const { commands, config } = core;
    const users = new Users(core);
    const denials = new DenialLog(core, needs.clientControl.describe);
    let file: AclFile | undefined;
    enforceRights(core, { users, denials, pubsub: needs.pubsub });
    const logins = new Logins(users, denials, core);
    commands.add('connection', loginCommands(logins, users, core));
    commands.add('server', [
      defineContainer({ name: 'acl', summary: 'Manages users and their rights.', since: '6.0.0' }),
      ...userCommands(users, core.heapGuard),
      ...fileCommands(() => file, core),
      ...queryCommands(core, users, denials),
    ]);
    return {
      loadUsers: () => void (file = loadConfiguredUsers(config, users)),
      actAs: logins.actAs.bind(logins),
      checkpoint: () => users.checkpoint(),
    };
  },
  // Their rules may name any command, by its new name too.
  prepare: (api) => api.loadUsers(),
});
