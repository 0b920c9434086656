import { backendOf, fallbackReason } from '@tiny-redis/ae-core/internal';
import type { Config } from './config/config.ts';
import { createCore, type Core } from './core.ts';
import { addFeatures } from './features.ts';
import { REDIS_VERSION, VERSION } from './version.ts';

/** Descriptors for listeners, files and Node itself. */
const RESERVED_DESCRIPTORS = 64;

export interface ServerOptions {
  config: Config;
  /** Takes each line of the log, without a line end. */
  log: (line: string) => void;
  /** How long a busy server may keep the thread from Node's loop. Only a standalone one sets it. */
  holdMs?: number;
  /** Serves a free port instead of the configured one. */
  anyPort?: boolean;
}

export interface RunningServer {
  /** The TCP port, or 0 if there is none. */
  readonly port: number;
  /** Resolves when the server has ended, for whatever reason. */
  readonly closed: Promise<void>;
  /** Shuts down as a signal does. */
  requestShutdown(reason: string): void;
  /** Ends the server at once. */
  close(): Promise<void>;
}

function announce({ log, loop, listeners, config }: Core): void {
  const reason = fallbackReason(loop);
  log.notice(`tiny-redis ${VERSION}, compatible with Redis ${REDIS_VERSION}, on ${loop.backend}`);
  if (reason !== undefined) log.warning(`Serving on the node backend, which is slower: ${reason}`);
  const places = [listeners.port && `tcp port ${listeners.port}`, config.values.unixsocket];
  log.notice(`Ready to accept connections on ${places.filter(Boolean).join(' and ')}`);
}

/** Builds a server and starts it on Node's loop. It rejects with an error of one line. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const core = createCore(options.config, options.log, (options.holdMs ?? 0) > 0);
  const { loop, log, turn, lifecycle, listeners, config } = core;
  try {
    addFeatures(core);
    lifecycle.onStop.add(() => {
      turn.sendReplies();
      core.network.closeAll();
      listeners.removeSocketFile();
    });
    backendOf(loop).system?.raiseDescriptorLimit(config.values.maxclients + RESERVED_DESCRIPTORS);
    await listeners.open(options.anyPort ?? false);
  } catch (error) {
    lifecycle.stop();
    await lifecycle.closed;
    throw error;
  }
  core.network.coalescer.enabled = core.ownsThread && backendOf(loop).canBlock;
  core.cron.start(loop);
  loop.setBeforeSleep(() => turn.run());
  loop.attach({ holdMs: options.holdMs, onError: (error) => log.fault('the event loop', error) });
  announce(core);
  return {
    port: listeners.port,
    closed: lifecycle.closed,
    requestShutdown: (reason) => lifecycle.request(reason),
    close() {
      lifecycle.stop();
      return lifecycle.closed;
    },
  };
}
