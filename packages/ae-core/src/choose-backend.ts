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

/** Says each reason once, however many backends it holds for. */
function summarize(reasons: Map<string, string>): string {
  const groups = new Map<string, string[]>();
  for (const [name, reason] of reasons) {
    const kind = reason.replace(`The ${name} backend`, '');
    groups.set(kind, [...(groups.get(kind) ?? []), name]);
  }
  const sentences = [...groups.values()].map(
    ([first, ...others]) =>
      reasons.get(first) + (others.length > 0 ? ` (likewise ${others.join(', ')})` : ''),
  );
  return sentences.join('; ');
}

/** Creates the named backend, or else the best one that loads here. */
export function chooseBackend(name: BackendName | undefined): Choice {
  if (name !== undefined) {
    if (Object.hasOwn(ALL, name)) return { backend: ALL[name]() };
    const names = Object.keys(ALL).join(', ');
    throw new RangeError(`Unknown backend ${JSON.stringify(name)}: choose one of ${names}`);
  }
  const reasons = new Map<string, string>();
  for (const [native, create] of Object.entries(NATIVE)) {
    try {
      return { backend: create() };
    } catch (error) {
      reasons.set(native, (error as Error).message);
    }
  }
  return { backend: node(), fallbackReason: summarize(reasons) };
}
