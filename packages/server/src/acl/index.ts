import type { Core } from '../core.ts';

export function addAcl(core: Core, features: unknown): void {
  void [core, features];
}
