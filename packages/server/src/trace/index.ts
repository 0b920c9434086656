import type { Core } from '../core.ts';

export function addTrace(core: Core): void {
  void [core];
}
