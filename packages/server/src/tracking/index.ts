import type { CoreParts } from '../core.ts';

export function addTracking(parts: CoreParts<'commands'>, pubsub: unknown): void {
  void [parts, pubsub];
}
