import type { Core } from '../core.ts';

export function addMetrics(core: Core, features: unknown): void {
  void [core, features];
}
