// What both presets export.
import type { Server } from '@tiny-redis/server';
import { worker } from './outside.ts';

function started(): Server {
  const { server } = worker.preset;
  if (server !== undefined) return server;
  throw new Error(
    "The preset's server has not started: name the preset as a setup file, and before Jest 30, use `redis` only in hooks and tests",
  );
}

/** The server of this worker, which REDIS_URL names. */
export const redis: Server = new Proxy({} as Server, {
  get: (_, name): unknown => Reflect.get(started(), name),
  has: (_, name) => name in started(),
});

/** Whether the server is reset before each further test of this file. At first it is. */
export function resetBetweenTests(enabled: boolean): void {
  if (typeof enabled !== 'boolean') throw new TypeError('resetBetweenTests takes true or false');
  worker.preset.resets = enabled;
}
