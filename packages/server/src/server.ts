import { backendOf, fallbackReason } from '@tiny-redis/ae-core/internal';
import type { Config } from './config/config.ts';
import { createCore, type Core } from './core.ts';
import { addFeatures } from './features.ts';
import { REDIS_VERSION, VERSION } from './version.ts';

/** Descriptors for listeners, files and Node itself. */
const RESERVED_DESCRIPTORS = 64;

type ShutdownSignal = 'SIGTERM' | 'SIGINT';

export interface ServerOptions {
  config: Config;
  /** Takes each line of the log, without a line end. */
  log: (line: string) => void;
  /** How long a busy server may keep the thread from Node's loop. Only a standalone one sets it. */
  holdMs?: number;
  /** Serves a free port instead of the configured one. */
  anyPort?: boolean;
  /** Loads no file. */
  startEmpty?: boolean;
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
  if (reason !== undefined) log.warning(`Serving on the node backend, which is slower: ${reason}`);
}

function announceReady({ log, listeners, config }: Core): void {
  const places = [listeners.port && `tcp port ${listeners.port}`, config.values.unixsocket];
  log.notice(`Ready to accept connections on ${places.filter(Boolean).join(' and ')}`);
}

function startLoop(core: Core, holdMs: number | undefined): void {
  const { loop, log, turn } = core;
  core.network.coalescer.enabled = core.ownsThread && backendOf(loop).canBlock;
  core.cron.start(loop);
  loop.setBeforeSleep(() => turn.run());
  loop.attach({ holdMs, onError: (error) => log.fault('the event loop', error) });
}

/**
 * Builds a server and starts it on Node's loop. It resolves once the data is loaded, or the server
 * has been shut down meanwhile. It rejects with an error of one line.
 */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const core = createCore(options.config, options.log, (options.holdMs ?? 0) > 0);
  const { loop, turn, lifecycle, listeners } = core;
  const settings = core.config.values;
  const requestShutdown = (signal: ShutdownSignal): void =>
    lifecycle.request(signal, {
      options: signal === 'SIGINT' ? settings.shutdownOnSigint : settings.shutdownOnSigterm,
      timeoutMs: settings.shutdownTimeout * 1000,
    });
  const close = (): Promise<void> => {
    lifecycle.stop();
    return lifecycle.closed;
  };
  try {
    options.onStarting?.(requestShutdown);
    const { persistence } = addFeatures(core);
    lifecycle.onStop.add(() => {
      turn.sendReplies();
      core.network.closeAll();
      listeners.removeSocketFile();
    });
    backendOf(loop).system?.raiseDescriptorLimit(settings.maxclients + RESERVED_DESCRIPTORS);
    await listeners.open(options.anyPort ?? false);
    announceStart(core);
    startLoop(core, options.holdMs);
    if (options.startEmpty !== true) await persistence.start();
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
