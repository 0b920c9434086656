import { defineFeature, type Feature } from '../../core/feature.ts';
import { clusterCommands, trimSlotsCommand } from './commands/declarations.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { joinCluster, type Member } from './member.ts';
import { needs, type Settings } from './needs.ts';

/** Cluster mode. It gives the server as a member of its cluster, or nothing while the mode is off. */
export const cluster: Feature<Member | undefined, Settings> = defineFeature({
  name: 'cluster',
  needs,
  directives,
  manual,
  attach(core, needed): Member | undefined {
    const { clusterEnabled } = core.config.values;
    core.standing.isClustered = clusterEnabled;
    const member = clusterEnabled ? joinCluster(core, needed) : undefined;
    core.commands.add('cluster', clusterCommands(member));
    core.commands.add('server', [trimSlotsCommand(member)]);
    core.info.add('Cluster', () => ({ cluster_enabled: clusterEnabled }));
    return member;
  },
  prepare: (member) => member?.prepare(),
  start: async (member) => member?.start(),
});
