import type { Backend } from '@tiny-redis/ae-backend';
import { openNativeBackend } from '@tiny-redis/ae-backend/internal';

/** Opens a backend on epoll. Where it cannot, it throws an error with a one-line reason. */
export function createBackend(): Backend {
  return openNativeBackend('epoll', () => import.meta.url);
}
