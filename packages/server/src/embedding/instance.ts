import { backendOf } from '@tiny-redis/ae-core/internal';
import type { Client } from '../core/dispatch/client.ts';
import { builtin } from '../base/builtin.ts';
import type { ServerClock } from '../base/clock.ts';
import type { Core } from '../core/core.ts';
import type { Attached } from '../core/feature.ts';
import { acl } from '../features/acl/index.ts';
import { cluster } from '../features/cluster/index.ts';
import { tls } from '../features/tls/index.ts';
import { redis, type Settings } from '../redis.ts';
import { followClock } from './clock-effects.ts';
import { defineCustomCommand } from './custom-commands.ts';
import { callDirectly, type Argument, type Reply } from './direct-calls.ts';
import { FailureReports } from './failure-reports.ts';
import type { Faults } from './faults.ts';
import { LocalPeers } from './local-peers.ts';
import { configOf, type ServerOptions } from './options.ts';
import { restoreSnapshot } from './snapshots.ts';

/** One run of an embedded server, from a start to the next restart or the end. */
export interface Instance {
  readonly core: Core<Settings>;
  readonly features: Attached;
  readonly reports: FailureReports;
  /** Only on the `node` backend. */
  readonly peers: LocalPeers | undefined;
  /** Brings back the settings and users that it started with. */
  revertSettings: () => void;
  /** The client behind `call`. This and `faults` are made on first use. */
  caller?: Client;
  faults?: Faults;
}

/** What a restart hands on. */
export interface Inheritance {
  readonly addresses: ServerOptions;
  readonly snapshot: Uint8Array;
  /** In cluster mode, the text of `nodes.conf`. */
  readonly nodes: string | undefined;
  /** The `dir` whose append-only file holds the same data, if any does. */
  readonly loggedIn: string | undefined;
}

/** `onBuilt` sees the instance before any client can. */
export async function startInstance(
  options: ServerOptions,
  clock: ServerClock,
  onBuilt?: (instance: Instance) => void,
  inherited?: Inheritance,
): Promise<Instance> {
  const config = configOf(options);
  const { dir, port, appendonly } = config.values;
  // An append-only file can only be continued by loading it.
  const loadsFiles = dir !== '' && (inherited === undefined || appendonly);
  const reports = new FailureReports(options.log !== undefined);
  let instance!: Instance;
  clock.synchronize();
  await redis.start({
    config,
    clock,
    seed: options.seed,
    log: options.log ?? (() => {}),
    anyPort: port === 0,
    startEmpty: !loadsFiles,
    onBuilt(core, features) {
      core.log.host = reports;
      options.commands?.forEach((command) => defineCustomCommand(core, command));
      const peers = backendOf(core.loop).canBlock ? undefined : new LocalPeers(core);
      instance = { core, features, reports, peers, revertSettings() {} };
      core.listeners.pinned = true;
      features.of(tls).portKind.anyPort = options.tlsPort === 'auto';
      core.listeners.picksPorts = options.clusterPort === 'auto';
      const member = features.of(cluster);
      if (member !== undefined) member.inherited = inherited?.nodes;
      followClock(core, features);
      // The clock outlives this run, and must not keep it in memory.
      core.lifecycle.onStop.add(() => (clock.onChange.listeners = []));
      if (inherited && !loadsFiles) restoreSnapshot(core, features, inherited.snapshot);
      onBuilt?.(instance);
    },
  });
  // Users come second, because a change of `requirepass` changes one.
  const checkpoints = [config.checkpoint(), instance.features.of(acl).checkpoint()];
  instance.revertSettings = () => checkpoints.forEach((revert) => revert());
  if (inherited && loadsFiles && inherited.loggedIn !== dir) {
    restoreSnapshot(instance.core, instance.features, inherited.snapshot);
  }
  return instance;
}

/** Runs a command as the handle's own client. */
export function call(instance: Instance, words: readonly Argument[]): Reply {
  const { core, reports } = instance;
  return callDirectly(core, reports, (instance.caller ??= core.clients.create()), words);
}

/** Serves what clients have sent so far, and lets go of those that have left. */
export function catchUp({ core: { dispatcher, lifecycle, loop, turn }, peers }: Instance): void {
  if (lifecycle.stopped || dispatcher.current !== undefined) return;
  turn.catchUp();
  if (lifecycle.stopped) return;
  peers?.dropDeparted();
  loop.wake();
}

/**
 * Node frees closed handles in a phase of its loop that promises alone never reach. Closing one more
 * waits for that phase, and unlike `setImmediate`, cannot be held up by fake timers.
 */
function handlesFreed(): Promise<void> {
  const { port1 } = new (builtin('node:worker_threads').MessageChannel)();
  return new Promise((resolve) => {
    port1.once('close', () => resolve());
    port1.close();
  });
}

/** Shuts down as the binary does on SIGTERM. It ends even if the data cannot be saved, and throws. */
export async function stopInstance({ core: { lifecycle, config, log } }: Instance): Promise<void> {
  const { dir, shutdownOnSigterm: options } = config.values;
  if (dir !== '' && !lifecycle.stopped) lifecycle.shutDown({ options, timeoutMs: 0 });
  const failed = dir !== '' && !lifecycle.stopped;
  const [reason] = log.lastWarnings;
  lifecycle.stop();
  await lifecycle.closed;
  await handlesFreed();
  if (failed)
    throw new Error(`The server has closed, but could not save its data in ${dir}: ${reason}`);
}
