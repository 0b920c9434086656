import { defineFeature } from '../../core/feature.ts';
import { memoryCommands } from './commands.ts';
import { Defragmentation } from './defragmentation.ts';
import { directives } from './directives.ts';
import { manual } from './manual.ts';
import { MemoryLimit } from './memory-limit.ts';
import { memoryFields } from './report.ts';
import { MemoryUsage } from './usage.ts';

/** Measures memory, reports it, and keeps it within bounds. */
export const eviction = defineFeature({
  name: 'eviction',
  directives,
  manual,
  attach(core) {
    const { keyspace, config, cron, stats, info, commands } = core;
    const usage = new MemoryUsage(core);
    cron.add({ name: 'peak memory', run: () => usage.measure() });
    stats.onReset.add(() => (usage.peak = keyspace.storage.reclaimer.reclaimed = 0));
    info.add('Memory', () => memoryFields(core, usage));
    commands.add('server', memoryCommands(core, usage));

    const chooseFlushMode = (): void => {
      keyspace.flushesLazily = config.values.lazyfreeLazyUserFlush;
    };
    config.onChange(['lazyfreeLazyUserFlush'], chooseFlushMode);
    chooseFlushMode();

    new Defragmentation(core);
    return new MemoryLimit(core, usage);
  },
});
