import type { Core } from '../core.ts';

export function addEviction(core: Core, features: unknown): void {
  void [core, features];
}
