import { blocking } from '../../commands/blocking/index.ts';
import { generic } from '../../commands/generic/index.ts';
import { defineFeature } from '../../core/feature.ts';
import { debug } from '../debug/index.ts';
import { eviction } from '../eviction/index.ts';
import { pubsub } from '../pubsub/index.ts';
import { scripting } from '../scripting/index.ts';
import { addAof, type Aof } from './aof/index.ts';
import { reloadSubcommand, saveCommands } from './commands.ts';
import { digestSubcommands } from './digest.ts';
import { directives, type Parts } from './directives.ts';
import { DiskHealth } from './disk-health.ts';
import { Loading } from './loading.ts';
import { manual } from './manual.ts';
import { Restorer } from './restorer.ts';
import { Saver } from './saver.ts';
import { warnOfSharedSnapshot } from './shared-snapshot.ts';
import { Snapshots } from './snapshots.ts';

export interface Persistence {
  readonly snapshots: Snapshots;
  readonly loading: Loading;
  readonly saver: Saver;
  readonly restorer: Restorer;
  readonly aof: Aof;
  /** Loads the AOF if it is on, and else the snapshot. It rejects with an error of one line. */
  start(): Promise<void>;
}

/** Flushed data must not come back after a crash. */
function saveAfterFlushAll({ dispatcher, lifecycle }: Parts, saver: Saver): () => void {
  // Waiting for the unit's end keeps half of a transaction or script out of the file.
  const save = (): void => {
    dispatcher.afterUnit.remove(save);
    if (!lifecycle.stopped) saver.saveNow();
  };
  return () => {
    saver.cancel();
    if (saver.hasRules) dispatcher.afterUnit.add(save);
  };
}

/** Snapshots and the append-only file. */
export const persistence = defineFeature({
  name: 'persistence',
  needs: { blocking, debug, eviction, generic, pubsub, scripting },
  directives,
  manual,
  attach(core, needs): Persistence {
    const { commands, config, dispatcher, keyspace, lifecycle, log } = core;
    const { scripting: libraries, debug } = needs;
    const { waits } = needs.blocking;
    const loading = new Loading(core);
    const disk = new DiskHealth(dispatcher.checks);
    const snapshots = new Snapshots(core, () => libraries.sources());
    const saver = new Saver(core, snapshots, loading, disk);
    const restorer = new Restorer(core, loading, libraries);
    const aof = addAof(core, { snapshots, loading, disk, libraries, debug, waits });

    commands.add('server', saveCommands(saver, snapshots));
    debug.add(reloadSubcommand(saver, restorer, loading, log), ...digestSubcommands(keyspace));
    const afterFlushAll = saveAfterFlushAll(core, saver);
    needs.generic.onFlushAll.add(() => loading.incomplete || afterFlushAll());

    // In the middle of a load, the files hold more than memory does.
    lifecycle.beforeShutdown.add(() => (loading.incomplete ? undefined : aof.prepareShutdown()));
    lifecycle.beforeShutdown.add((options) => {
      const wanted = options.includes('save') || (saver.hasRules && !options.includes('nosave'));
      if (!wanted || loading.incomplete) return undefined;
      log.notice('Saving the final RDB snapshot before exiting.');
      return saver.saveNow() && 'The final snapshot could not be saved';
    });

    const loadRdb = (): Promise<void> => restorer.load(saver.path);
    const start = (): Promise<void> =>
      loading.startUp(() => (config.values.appendonly ? aof.start(loadRdb) : loadRdb()));
    return { snapshots, loading, saver, restorer, aof, start };
  },
  async start(api, core, { empty }) {
    warnOfSharedSnapshot(core);
    if (!empty) await api.start();
  },
});
