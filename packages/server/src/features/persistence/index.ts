import type { Waits } from '../../commands/blocking/waits.ts';
import type { Core } from '../../core/core.ts';
import type { DebugSubcommands } from '../debug/subcommands.ts';
import type { Hooks } from '../../base/hooks.ts';
import type { StoredLibraries } from '../scripting/index.ts';
import { addAof, type Aof } from './aof/index.ts';
import { reloadSubcommand, saveCommands } from './commands.ts';
import { digestSubcommands } from './digest.ts';
import { DiskHealth } from './disk-health.ts';
import { Loading } from './loading.ts';
import { Restorer } from './restorer.ts';
import { Saver } from './saver.ts';
import { Snapshots } from './snapshots.ts';

interface Features {
  readonly libraries: StoredLibraries;
  readonly debug: DebugSubcommands;
  readonly waits: Waits;
  readonly onFlushAll: Hooks<() => void>;
}

export interface Persistence {
  readonly snapshots: Snapshots;
  readonly loading: Loading;
  readonly saver: Saver;
  readonly aof: Aof;
  /** Loads the AOF if it is on, and else the snapshot. It rejects with an error of one line. */
  start(): Promise<void>;
}

/** Flushed data must not come back after a crash. */
function saveAfterFlushAll({ dispatcher, lifecycle }: Core, saver: Saver): () => void {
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

export function addPersistence(core: Core, features: Features): Persistence {
  const { commands, config, dispatcher, keyspace, lifecycle, log } = core;
  const { libraries, debug, waits, onFlushAll } = features;
  const loading = new Loading(core);
  const disk = new DiskHealth(dispatcher.checks);
  const snapshots = new Snapshots(core, () => libraries.sources());
  const saver = new Saver(core, snapshots, loading, disk);
  const restorer = new Restorer(core, loading, libraries);
  const aof = addAof(core, { snapshots, loading, disk, libraries, debug, waits });

  commands.add('server', saveCommands(saver, snapshots));
  debug.add(reloadSubcommand(saver, restorer, loading, log), ...digestSubcommands(keyspace));
  const afterFlushAll = saveAfterFlushAll(core, saver);
  onFlushAll.add(() => loading.incomplete || afterFlushAll());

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
  return { snapshots, loading, saver, aof, start };
}
