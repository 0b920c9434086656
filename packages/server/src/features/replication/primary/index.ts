import type { Parts } from '../directives.ts';
import { Failover } from './failover.ts';
import { FullSyncs } from './full-syncs.ts';
import type { PrimaryFeatures } from './parts.ts';
import { Recorder } from './recorder.ts';
import { replconfCommand } from './replconf.ts';
import { Replicas } from './replicas.ts';
import { reportReplicas, roleCommand } from './report.ts';
import { syncCommands } from './sync-commands.ts';
import { addUpkeep } from './upkeep.ts';
import { ReplicaWaits } from './wait.ts';
import { drainBeforeShutdown, requireReplicas } from './write-safety.ts';

/** Serves replicas: with this server's own writes, or with the stream that it follows itself. */
export function addPrimarySide(core: Parts, features: PrimaryFeatures): Replicas {
  const { history, role, debug } = features;
  const replicas = new Replicas(core, history);
  const recorder = new Recorder(core, history, role, features.pause);
  const parts = { ...core, ...features, replicas, recorder };
  const failover = new Failover(parts);

  core.commands.add('server', [
    ...syncCommands(parts, new FullSyncs(parts), failover),
    replconfCommand(parts),
    roleCommand(parts),
    failover.command,
  ]);
  core.commands.add('generic', [new ReplicaWaits(parts).command]);
  addUpkeep(parts, failover);
  requireReplicas(parts);
  drainBeforeShutdown(parts);
  reportReplicas(parts, failover);

  role.onNewHistory.add(() => {
    for (const replica of replicas.all) replicas.drop(replica, 'the history has changed');
  });
  debug.add({
    name: 'change-repl-id',
    summary: 'Takes a new replication id, so that no replica can continue from the old ones.',
    takes: [0, 0],
    run({ reply }) {
      history.rename();
      reply.ok();
    },
  });
  return replicas;
}
