import type { Client } from '../../core/dispatch/client.ts';
import { FLAG } from '../../core/dispatch/command.ts';
import { defineFeature } from '../../core/feature.ts';
import type { Fields } from '../../core/info.ts';
import { directives, type Parts } from './directives.ts';
import { keySizeFields } from './key-sizes.ts';
import { latencyCommands } from './latency/commands.ts';
import { reportLoop } from './loop-info.ts';
import { manual } from './manual.ts';
import { monitorCommand, Monitors } from './monitors.ts';
import { slowLogCommands } from './slow-log-commands.ts';
import { SlowLog } from './slow-log.ts';

function percentileFields({ commands, config }: Parts): Fields {
  const { latencyTracking, latencyTrackingInfoPercentiles: percents } = config.values;
  const fields: Fields = {};
  if (!latencyTracking || percents.length === 0) return fields;
  for (const { name, histogram } of commands.all) {
    if (histogram === undefined) continue;
    fields[`latency_percentiles_usec_${name}`] = percents
      .map((percent) => `p${percent}=${histogram.percentile(percent).toFixed(3)}`)
      .join(',');
  }
  return fields;
}

function slowCallFields({ commands }: Parts): Fields {
  const all = commands.all.flatMap(({ slow }) => slow ?? []);
  return {
    slowlog_commands_count: all.reduce((sum, { count }) => sum + count, 0),
    slowlog_commands_time_ms_max: Math.max(0, ...all.map(({ longestMs }) => longestMs)).toFixed(2),
    slowlog_commands_time_ms_sum: all.reduce((sum, { totalMs }) => sum + totalMs, 0).toFixed(2),
  };
}

/** The views of what the server does, and of how long that takes. */
export const monitoring = defineFeature({
  name: 'monitoring',
  directives,
  manual,
  attach(core) {
    const { commands, config, dispatcher, info, latency } = core;
    const settings = config.values;
    const slowLog = new SlowLog(core);

    const configure = (): void => {
      dispatcher.slowMs = Math.min(
        slowLog.thresholdMs,
        settings.latencyMonitorThreshold || Infinity,
      );
      latency.thresholdMs = settings.latencyMonitorThreshold;
      dispatcher.keepsHistograms = settings.latencyTracking;
    };
    config.onChange(
      ['slowlogLogSlowerThan', 'latencyMonitorThreshold', 'latencyTracking'],
      configure,
    );
    configure();
    dispatcher.reportSlow = (client, command, args, ms) => {
      latency.record(command.flags & FLAG.fast ? 'fast-command' : 'command', ms);
      slowLog.consider(client, command, args, ms);
    };

    commands.add('server', [...slowLogCommands(slowLog), ...latencyCommands(core)]);
    const monitors = new Monitors(core);
    commands.add('server', [monitorCommand(monitors)]);
    info.add('Latencystats', () => percentileFields(core));
    info.add('Stats', () => slowCallFields(core));
    info.add('Keysizes', () => keySizeFields(core.keyspace));
    reportLoop(core);
    return { isMonitor: (client: Client) => monitors.has(client), slowLog };
  },
});
