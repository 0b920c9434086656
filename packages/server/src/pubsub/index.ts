import type { CoreParts } from '../core.ts';

export function addPubSub(parts: CoreParts<'commands'>): unknown {
  return parts;
}
