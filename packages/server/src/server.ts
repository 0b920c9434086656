import { backendOf, fallbackReason } from '@tiny-redis/ae-core/internal';
import { VERSION } from './base/version.ts';
import { Config } from './config/config.ts';
import { Schema } from './config/schema.ts';
import type { Settings } from './config/settings.ts';
import { createCore, type Core, type CoreOptions } from './core/core.ts';
import { Attached, inOrder, type Feature, type Needs, type SettingsWith } from './core/feature.ts';
import { upkeep } from './core/upkeep/index.ts';

/** SIGHUP and SIGBREAK are those of a Windows console. */
type ShutdownSignal = 'SIGTERM' | 'SIGINT' | 'SIGHUP' | 'SIGBREAK';

export interface StartOptions<Values extends Settings> extends Omit<CoreOptions, 'ownsThread'> {
  config: Config<Values>;
  /** Takes each line of the log, without a line end. */
  log: (line: string) => void;
  /** How long a busy server may keep the thread from Node's loop. Only a standalone one sets it. */
  holdMs?: number;
  /** Serves a free port instead of the configured one. */
  anyPort?: boolean;
  /** Loads no file. */
  startEmpty?: boolean;
  /** Called when the features are attached. It may add commands, for users and files to name. */
  onBuilt?: (core: Core<Values>, features: Attached) => void;
  /** Called at once, with the way to pass on a signal that comes before the server is ready. */
  onStarting?: (requestShutdown: RunningServer['requestShutdown']) => void;
}

export interface RunningServer {
  /** The TCP port, or 0 if there is none. */
  readonly port: number;
  /** Resolves when the server has ended, for whatever reason. */
  readonly closed: Promise<void>;
  /** Shuts down as a signal does. */
  readonly requestShutdown: (signal: ShutdownSignal) => void;
  /** Ends the server at once, without a last snapshot. */
  close(): Promise<void>;
}

function announceStart({ log, loop, release }: Core): void {
  const reason = fallbackReason(loop);
  log.notice(`tiny-redis ${VERSION}, compatible with Redis ${release.version}, on ${loop.backend}`);
  // No native backend exists for Windows, so nothing is amiss there.
  if (reason === undefined || process.platform === 'win32') return;
  log.warning(`Serving on the node backend, which is slower: ${reason}`);
}

function announceReady({ log, listeners, config }: Core): void {
  const places = [
    ...listeners.kinds.map(
      (kind) => listeners.portOf(kind) && `${kind.label} port ${listeners.portOf(kind)}`,
    ),
    config.values.unixsocket,
  ];
  log.notice(`Ready to accept connections on ${places.filter(Boolean).join(' and ')}`);
}

function startLoop({ cron, log, loop, network, ownsThread, turn }: Core, holdMs: number): void {
  network.coalescer.enabled = ownsThread && backendOf(loop).canBlock;
  cron.start(loop);
  turn.start(holdMs, (error) => log.fault('the event loop', error));
}

async function listen({ config, listeners }: Core, anyPort: boolean): Promise<void> {
  await listeners.open(anyPort);
  // CONFIG GET must show the port that the system picked.
  if (anyPort) Object.assign(config.values, { port: listeners.port });
  for (const kind of listeners.kinds) {
    if (kind.anyPort) Object.assign(config.values, { [kind.key]: listeners.portOf(kind) });
  }
}

async function start<Values extends Settings>(
  listed: readonly Feature[],
  options: StartOptions<Values>,
): Promise<RunningServer> {
  const { config, log, holdMs = 0 } = options;
  const core = createCore(config, log, { ...options, ownsThread: holdMs > 0 });
  const { turn, lifecycle, listeners } = core;
  const settings = core.config.values;
  const requestShutdown = (signal: ShutdownSignal): void =>
    lifecycle.request(signal, {
      options: signal === 'SIGINT' ? settings.shutdownOnSigint : settings.shutdownOnSigterm,
      // Windows ends the process seconds after its console closes, so replicas cannot be waited for.
      timeoutMs: signal === 'SIGHUP' ? 0 : settings.shutdownTimeout * 1000,
    });
  const close = (): Promise<void> => {
    lifecycle.stop();
    return lifecycle.closed;
  };
  try {
    options.onStarting?.(requestShutdown);
    const features = new Attached(core, listed);
    // These follow the features' steps, so the log is complete before the last replies leave.
    lifecycle.onStop.add(() => turn.finish());
    lifecycle.onStop.add(() => turn.closeNetworks());
    lifecycle.onStop.add(() => listeners.removeSocketFile());
    options.onBuilt?.(core, features);
    features.prepare();
    await listen(core, options.anyPort ?? false);
    announceStart(core);
    startLoop(core, holdMs);
    await features.start({ empty: options.startEmpty ?? false });
    if (!lifecycle.stopped) announceReady(core);
  } catch (error) {
    // A shutdown cuts the load short, which is no failure.
    if (!lifecycle.stopped) {
      await close();
      throw error;
    }
  }
  return { port: listeners.port, closed: lifecycle.closed, requestShutdown, close };
}

/** A kind of server: the core with some features. Any number of servers can be started from it. */
export class ServerKind<Values extends Settings> {
  /** In the order that they are attached. */
  readonly features: readonly Feature[];
  readonly schema: Schema;

  constructor(features: readonly Feature[]) {
    this.features = [upkeep, ...inOrder(features).filter((feature) => feature !== upkeep)];
    this.schema = new Schema(this.features.map(({ directives = {} }) => directives));
  }

  /** `file` is the absolute path that CONFIG REWRITE writes to. A bad setting throws. */
  configure(
    overrides?: Partial<Values>,
    file?: string,
    options?: { usesDisk?: boolean },
  ): Config<Values> {
    return new Config<Values>(this.schema, overrides, file, options);
  }

  /**
   * Builds a server and starts it on Node's loop. It resolves once the data is loaded, or the server
   * has been shut down meanwhile. It rejects with an error of one line.
   */
  start(options: StartOptions<Values>): Promise<RunningServer> {
    return start(this.features, options);
  }
}

export function defineServer<Listed extends Needs>(
  features: Listed,
): ServerKind<SettingsWith<Listed[keyof Listed]>> {
  return new ServerKind(Object.values(features));
}
