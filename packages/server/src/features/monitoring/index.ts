import type { Core } from '../../core/core.ts';
import { FLAG } from '../../core/dispatch/command.ts';
import { reportAbsences } from '../compatibility/absent-info.ts';
import type { Fields } from '../../core/info.ts';
import { latencyCommands } from './latency/commands.ts';
import { reportLoop } from './loop-info.ts';
import { monitorCommand, Monitors } from './monitors.ts';
import { slowLogCommands } from './slow-log-commands.ts';
import { SlowLog } from './slow-log.ts';

function percentileFields({ commands, config }: Core): Fields {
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

/** Adds the views of what the server does, and of how long that takes. */
export function addMetrics(core: Core): void {
  const { commands, config, dispatcher, info, latency } = core;
  const settings = config.values;
  const slowLog = new SlowLog(core);

  const configure = (): void => {
    dispatcher.slowMs = Math.min(slowLog.thresholdMs, settings.latencyMonitorThreshold || Infinity);
    dispatcher.keepsHistograms = settings.latencyTracking;
  };
  config.onChange(
    ['slowlogLogSlowerThan', 'latencyMonitorThreshold', 'latencyTracking'],
    configure,
  );
  configure();
  dispatcher.onSlowCall.add((client, command, args, ms) => {
    latency.record(command.flags & FLAG.fast ? 'fast-command' : 'command', ms);
    slowLog.consider(client, command, args, ms);
  });

  commands.add('server', [...slowLogCommands(slowLog), ...latencyCommands(core)]);
  commands.add('server', [monitorCommand(new Monitors(core))]);
  info.add('Latencystats', () => percentileFields(core));
  reportLoop(core);
  reportAbsences(info);
}
