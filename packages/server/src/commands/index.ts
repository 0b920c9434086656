import type { Waits } from '../blocking/waits.ts';
import type { MoveParts } from '../clients/listener-moves.ts';
import type { CoreParts } from '../core.ts';
import { Hooks } from '../hooks.ts';
import { clientCommands } from './client.ts';
import { clusterCommands } from './cluster.ts';
import { commandCommands } from './command.ts';
import { configCommands } from './config.ts';
import { connectionCommands } from './connection.ts';
import { counterCommands } from './counter.ts';
import { databaseCommands, selectCommand } from './database.ts';
import { expiryCommands } from './expiry.ts';
import { keyCommands } from './key.ts';
import { lcsCommand } from './lcs.ts';
import { lolwutCommand } from './lolwut.ts';
import { moduleCommands } from './module.ts';
import { objectCommands } from './object.ts';
import { scanCommands } from './scan.ts';
import { serverCommands } from './server.ts';
import { shutdownCommand } from './shutdown.ts';
import { stringCommands } from './string.ts';
import { substringCommands } from './substring.ts';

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
