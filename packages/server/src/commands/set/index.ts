import type { CoreParts } from '../../core.ts';

export function addSetCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
