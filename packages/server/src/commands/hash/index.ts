import type { CoreParts } from '../../core.ts';

export function addHashCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
