import type { Core } from '../../core.ts';

export function addDumpCommands(core: Core): void {
  void core;
}
