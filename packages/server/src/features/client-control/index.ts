import { blocking } from '../../commands/blocking/index.ts';
import { connection } from '../../commands/connection/index.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineFeature } from '../../core/feature.ts';
import { debug } from '../debug/index.ts';
import { eviction } from '../eviction/index.ts';
import { monitoring } from '../monitoring/index.ts';
import { pubsub } from '../pubsub/index.ts';
import { tracking } from '../tracking/index.ts';
import { transactions } from '../transactions/index.ts';
import { reportClients } from './client-info.ts';
import { describeClient, type Sources } from './describe.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { MemoryLimit } from './memory-limit.ts';
import { modeCommands } from './mode-commands.ts';
import { NoTouch } from './no-touch.ts';
import { Pause } from './pause.ts';
import { replyBufferSubcommand } from './reply-buffer-debug.ts';
import { rosterCommands } from './roster-commands.ts';

export interface ClientControl {
  /** A client's line in CLIENT LIST, without the line end. */
  readonly describe: (client: Client) => string;
  readonly pause: Pause;
}

/** The CLIENT subcommands that see and steer connections, and `maxmemory-clients`. */
export const clientControl = defineFeature({
  name: 'client-control',
  needs: { blocking, connection, debug, eviction, monitoring, pubsub, tracking, transactions },
  directives,
  manual,
  attach(core, needs): ClientControl {
    const { clients, commands, dispatcher } = core;
    const noTouch = new NoTouch(core);
    const noEvict = clients.slot<true>();
    clients.onReset.add((client) => noEvict.set(client, undefined));
    const sources: Sources = {
      pubsub: needs.pubsub,
      tracking: needs.tracking,
      waits: needs.blocking.waits,
      watches: needs.transactions,
      isMonitor: needs.monitoring.isMonitor,
      noEvict,
      noTouch,
    };
    const describe = (client: Client): string => describeClient(client, core, sources);
    const pause = new Pause(core);
    new MemoryLimit(core, sources);
    reportClients(core, sources, pause);
    commands.add('connection', [
      ...rosterCommands({ clients, describe, dispatcher, clock: core.clock }),
      ...modeCommands(pause, noTouch, noEvict),
    ]);
    needs.debug.add(replyBufferSubcommand(core.chunks));
    return { describe, pause };
  },
});
