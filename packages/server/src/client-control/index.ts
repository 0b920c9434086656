import type { Core } from '../core.ts';

export function addClientControl(core: Core, features: unknown): void {
  void [core, features];
}
