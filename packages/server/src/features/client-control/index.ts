import type { Waits } from '../../commands/blocking/waits.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { DebugSubcommands } from '../debug/subcommands.ts';
import { reportClients, type ClientInfoParts } from './client-info.ts';
import { describeClient, type Sources } from './describe.ts';
import { MemoryLimit, type MemoryLimitParts } from './memory-limit.ts';
import { modeCommands } from './mode-commands.ts';
import { NoTouch } from './no-touch.ts';
import { Pause, type PauseParts } from './pause.ts';
import { replyBufferSubcommand } from './reply-buffer-debug.ts';
import { rosterCommands } from './roster-commands.ts';

export interface ClientControl {
  /** A client's line in CLIENT LIST, without the line end. */
  readonly describe: (client: Client) => string;
  readonly pause: Pause;
}

interface Features extends Sources {
  readonly waits: Waits;
  readonly debug: DebugSubcommands;
  readonly hasUser: (name: string) => boolean;
}

/** Adds the CLIENT subcommands that see and steer connections, and `maxmemory-clients`. */
export function addClientControl(
  parts: CoreParts<'commands' | 'chunks'> & PauseParts & MemoryLimitParts & ClientInfoParts,
  features: Features,
): ClientControl {
  const { debug, hasUser } = features;
  const describe = (client: Client): string => describeClient(client, parts, features);
  const pause = new Pause(parts);
  new MemoryLimit(parts, features);
  reportClients(parts, features, pause);
  parts.commands.add('connection', [
    ...rosterCommands({ clients: parts.clients, describe, hasUser }),
    ...modeCommands(pause, new NoTouch(parts)),
  ]);
  debug.add(replyBufferSubcommand(parts.chunks));
  return { describe, pause };
}
