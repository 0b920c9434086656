import { backendOf, fallbackReason } from '@tiny-redis/ae-core/internal';
import { fitMaxclients } from './core/upkeep/descriptor-limit.ts';
import type { Config } from './config/config.ts';
import { createCore, type Core, type CoreOptions } from './core/core.ts';
import { addFeatures, type Features } from './features/index.ts';
import { warnOfSharedSnapshot } from './features/persistence/shared-snapshot.ts';
import { REDIS_VERSION, VERSION } from './base/version.ts';

/** SIGHUP and SIGBREAK are those of a Windows console. */
type ShutdownSignal = 'SIGTERM' | 'SIGINT' | 'SIGHUP' | 'SIGBREAK';

export interface ServerOptions extends Pick<CoreOptions, 'seed' | 'clock'> {
  config: Config;
  /** Takes each line of the log, without a line end. */
  log: (line: string) => void;
  /** How long a busy server may keep the thread from Node's loop. Only a standalone one sets it. */
  holdMs?: number;
  /** Serves a free port instead of the configured one. */
  anyPort?: boolean;
  /** Loads no file. */
  startEmpty?: boolean;
  /** Adds commands, before the users and the files that may name them are loaded. */
  extend?: (core: Core) => void;
  /** Called when the server is built, before it listens. */
  onBuilt?: (core: Core, features: Features) => void;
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

function announceStart({ log, loop }: Core): void {
  const reason = fallbackReason(loop);
  log.notice(`tiny-redis ${VERSION}, compatible with Redis ${REDIS_VERSION}, on ${loop.backend}`);
  // No native backend exists for Windows, so nothing is amiss there.
  if (reason === undefined || process.platform === 'win32') return;
  log.warning(`Serving on the node backend, which is slower: ${reason}`);
}

function announceReady({ log, listeners, config }: Core): void {
  const places = [
    listeners.port && `tcp port ${listeners.port}`,
    listeners.tlsPort && `tls port ${listeners.tlsPort}`,
    config.values.unixsocket,
  ];
  log.notice(`Ready to accept connections on ${places.filter(Boolean).join(' and ')}`);
}

function startLoop(core: Core, holdMs: number): void {
  const { loop, log, turn } = core;
  core.network.coalescer.enabled = core.ownsThread && backendOf(loop).canBlock;
  core.cron.start(loop);
  loop.setBeforeSleep(() => turn.run());
  const onError = (error: unknown): void => log.fault('the event loop', error);
  loop.attach({ holdMs: core.listeners.tlsPort === 0 ? holdMs : 0, onError });
  // TLS sockets stand still while the loop holds the thread.
  core.tls.onFirstUse.add(() => {
    loop.stop();
    loop.attach({ onError });
  });
}

async function listen(core: Core, anyPort: boolean): Promise<void> {
  const { config, info, listeners, tls } = core;
  fitMaxclients(core);
  tls.start();
  await listeners.open(anyPort);
  // CONFIG GET must show the port that the system picked.
  if (anyPort) Object.assign(config.values, { port: listeners.port });
  info.add('Server', () => listeners.describe());
}

/**
 * Builds a server and starts it on Node's loop. It resolves once the data is loaded, or the server
 * has been shut down meanwhile. It rejects with an error of one line.
 */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { config, log, seed, clock, holdMs = 0 } = options;
  const core = createCore(config, log, { seed, clock, ownsThread: holdMs > 0 });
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
    const features = addFeatures(core, options.extend);
    // These follow the features' steps, so the log is complete before the last replies leave.
    lifecycle.onStop.add(() => turn.finish());
    lifecycle.onStop.add(() => core.network.closeAll());
    lifecycle.onStop.add(() => core.tls.close());
    lifecycle.onStop.add(() => listeners.removeSocketFile());
    options.onBuilt?.(core, features);
    await listen(core, options.anyPort ?? false);
    announceStart(core);
    warnOfSharedSnapshot(core);
    startLoop(core, holdMs);
    if (options.startEmpty !== true) await features.persistence.start();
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
