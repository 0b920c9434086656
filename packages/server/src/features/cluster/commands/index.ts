import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Bus } from '../bus/bus.ts';
import type { NodesFile } from '../bus/nodes-file.ts';
import type { Settings } from '../needs.ts';
import type { Replication } from '../protocol/host.ts';
import type { Protocol } from '../protocol/index.ts';
import type { Routing } from '../routing/index.ts';
import type { SlotKeys } from '../slots/keys.ts';
import type { SlotStatistics } from '../slots/statistics.ts';
import type { Handlers } from './declarations.ts';
import { clusterInfo } from './info.ts';
import { migrationCommands } from './migration.ts';
import { nodeChanges } from './nodes.ts';
import { slotStats } from './slot-stats.ts';
import { keyQueries, slotChanges } from './slots.ts';
import { topologyQueries, writeFields } from './topology.ts';

interface Subjects {
  readonly protocol: Protocol;
  readonly replication: Replication;
  readonly settings: Settings;
  readonly routing: Routing;
  readonly keys: SlotKeys;
  readonly statistics: SlotStatistics;
  readonly bus: Bus;
  readonly file: NodesFile;
}

function busCommands({ protocol, bus, file }: Subjects): Handlers {
  return {
    info: ({ reply, release }) => reply.verbatim(clusterInfo(protocol, bus.overflows, release)),
    links({ reply }) {
      const known = [...bus.links].filter(({ node }) => node !== undefined);
      reply.array(known.length);
      for (const link of known) {
        writeFields(reply, {
          direction: link.inbound ? 'from' : 'to',
          node: link.node!.id,
          'create-time': link.createdAt,
          events: link.events,
          'send-buffer-allocated': link.queuedBytes,
          'send-buffer-used': link.queuedBytes,
        });
      }
    },
    saveconfig({ reply }) {
      if (file.save(protocol.view)) return reply.ok();
      throw new CommandError(`ERR error saving the cluster node config: ${file.failure}`);
    },
  };
}

function connectionModes(routing: Routing): Handlers {
  return {
    asking(client) {
      routing.ask(client);
      client.reply.ok();
    },
    readonly(client) {
      routing.setReadOnly(client, true);
      client.reply.ok();
    },
    readwrite(client) {
      routing.setReadOnly(client, false);
      client.reply.ok();
    },
  };
}

export function createHandlers(subjects: Subjects): Handlers {
  const { protocol, replication, settings, routing, keys } = subjects;
  return {
    ...nodeChanges(protocol),
    ...slotChanges(protocol),
    ...keyQueries(keys),
    ...slotStats(protocol.view, subjects.statistics),
    ...topologyQueries(protocol, replication, settings),
    ...migrationCommands(keys),
    ...busCommands(subjects),
    ...connectionModes(routing),
  };
}
