import type { Backend, BackendName } from '@tiny-redis/ae-backend';
import { createBackend as epoll } from '@tiny-redis/ae-backend-epoll';
import { createBackend as kqueue } from '@tiny-redis/ae-backend-kqueue';
import { createBackend as node } from '@tiny-redis/ae-backend-node';
import { createBackend as poll } from '@tiny-redis/ae-backend-poll';
import { createBackend as select } from '@tiny-redis/ae-backend-select';

// Best first. An addon is loaded only when its function is called.
const NATIVE = { epoll, kqueue, poll, select };
const ALL: Record<BackendName, () => Backend> = { ...NATIVE, node };

export interface Choice {
  backend: Backend;
  /** Why no native backend loaded, if the choice fell to `node` for that reason. */
  fallbackReason?: string;
}

/** Creates the named backend, or else the best one that loads here. */
export function chooseBackend(name: BackendName | undefined): Choice {
  if (name !== undefined) {
    if (Object.hasOwn(ALL, name)) return { backend: ALL[name]() };
    const names = Object.keys(ALL).join(', ');
    throw new RangeError(`Unknown backend ${JSON.stringify(name)}: choose one of ${names}`);
  }
  const reasons = new Set<string>();
  for (const create of Object.values(NATIVE)) {
    try {
      return { backend: create() };
    } catch (error) {
      reasons.add((error as Error).message);
    }
  }
  return { backend: node(), fallbackReason: [...reasons].join('; ') };
}
