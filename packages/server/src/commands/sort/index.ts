import type { CoreParts } from '../../core.ts';

export function addSortCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
