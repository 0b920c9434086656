import type { Core } from '../core.ts';

export function addPersistence(core: Core, features: unknown): void {
  void [core, features];
}
