import {
  createService,
  redis,
  type Attached,
  type Config,
  type Core,
  type Settings,
} from '@tiny-redis/server/internal';
import { fillRandomly } from './process-files.ts';

/** The server has this process to itself, so its loop may keep the thread for this long. */
const HOLD_MS = 5;
/** On Windows, SIGHUP says that the console has closed and the process is about to be ended. */
const SHUTDOWN_SIGNALS =
  process.platform === 'win32'
    ? (['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGBREAK'] as const)
    : (['SIGTERM', 'SIGINT'] as const);

export interface Steps {
  /** The features are attached, and nothing is loaded yet. */
  onBuilt(core: Core<Settings>, features: Attached): void;
  /** The server answers, unless it was shut down while it loaded. */
  onStarted(core: Core<Settings>, features: Attached): void;
}

/** Makes this process a server, and ends it when that has shut down. */
export async function serve(
  config: Config<Settings>,
  log: (line: string) => void,
  steps: Steps,
): Promise<never> {
  // As with Redis, losing the terminal does not lose the data.
  process.on('SIGHUP', () => {});
  const service = createService({ env: process.env });
  let built!: [Core<Settings>, Attached];
  const server = await redis.start({
    config,
    log,
    fillRandomly,
    holdMs: HOLD_MS,
    onBuilt(core, features) {
      built = [core, features];
      steps.onBuilt(core, features);
      service.onBuilt(core, features);
    },
    onStarting(requestShutdown) {
      for (const signal of SHUTDOWN_SIGNALS) process.on(signal, () => requestShutdown(signal));
    },
  });
  steps.onStarted(...built);
  service.ready();
  await server.closed;
  process.exit(0);
}
