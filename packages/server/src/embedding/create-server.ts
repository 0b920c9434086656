import type { Core } from '../core/core.ts';
import { controlClock } from './clock-control.ts';
import { disposalOf, handleOf, type Server } from './handle.ts';
import type { ServerOptions } from './options.ts';
import { checkResettable, originOf, resetInstance } from './reset.ts';
import { Supervisor } from './supervisor.ts';

/** Starts a server in this thread: by default on a free loopback port, with no files and no log. */
export function createServer(options: ServerOptions = {}): Promise<Server> {
  return openServer(options);
}

/**
 * `createServer`, which also shows each run's core to `onEnd` once it has stopped. With `unref`, the
 * server does not keep the process alive.
 */
export async function openServer(
  options: ServerOptions,
  onEnd?: (core: Core) => void,
  unref = false,
): Promise<Server> {
  const supervisor = new Supervisor({ ...options }, { onEnd, unref });
  await supervisor.start();
  const origin = originOf(supervisor.running);
  const clock = controlClock([supervisor]);
  return {
    ...handleOf(supervisor, clock.face),
    ...disposalOf(() => supervisor.close()),
    reset: () =>
      supervisor.act((instance) => {
        checkResettable(origin);
        clock.unfollow();
        resetInstance(instance, origin);
      }),
    restart: () => supervisor.restart(),
  };
}
