import type { Waits } from './blocking/waits.ts';
import type { MoveParts } from './server/listener-moves.ts';
import type { CoreParts } from '../core/core.ts';
import { Hooks } from '../base/hooks.ts';
import { clientCommands } from './connection/client.ts';
import { clusterCommands } from '../features/compatibility/cluster.ts';
import { commandCommands } from './server/command.ts';
import { configCommands } from './server/config.ts';
import { connectionCommands } from './connection/connection.ts';
import { counterCommands } from './string/counter.ts';
import { databaseCommands, selectCommand } from './generic/database.ts';
import { expiryCommands } from './generic/expiry.ts';
import { keyCommands } from './generic/key.ts';
import { lcsCommand } from './string/lcs.ts';
import { lolwutCommand } from '../features/lolwut/lolwut.ts';
import { moduleCommands } from '../features/compatibility/module.ts';
import { objectCommands } from './generic/object.ts';
import { scanCommands } from './generic/scan.ts';
import { serverCommands } from './server/server.ts';
import { shutdownCommand } from './server/shutdown.ts';
import { stringCommands } from './string/string.ts';
import { substringCommands } from './string/substring.ts';

/** Declares the commands that belong to no feature of their own. */
export function addCommands(
  parts: MoveParts & CoreParts<'commands' | 'keyspace' | 'clients' | 'stats' | 'info'>,
  waits: Waits,
): { onFlushAll: Hooks<() => void> } {
  const onFlushAll = new Hooks<() => void>();
  const { commands, keyspace, config, clients } = parts;
  const settings = config.values;
  commands.add('string', stringCommands);
  commands.add('string', counterCommands);
  commands.add('string', [...substringCommands(settings), lcsCommand(settings)]);
  commands.add('generic', keyCommands(keyspace.databases));
  commands.add('generic', [...expiryCommands, ...scanCommands, ...objectCommands(keyspace)]);
  commands.add('connection', connectionCommands(clients));
  commands.add('connection', [selectCommand(keyspace.databases), ...clientCommands]);
  commands.add('server', [...databaseCommands(keyspace, onFlushAll), ...serverCommands(parts)]);
  commands.add('server', [shutdownCommand(parts, waits)]);
  commands.add('server', [...commandCommands(commands), ...configCommands(parts)]);
  commands.add('server', [...moduleCommands, lolwutCommand(keyspace.storage.random)]);
  commands.add('cluster', clusterCommands);
  return { onFlushAll };
}
