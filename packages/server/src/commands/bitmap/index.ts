import type { CoreParts } from '../../core.ts';

export function addBitmapCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
