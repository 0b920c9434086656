import type { CoreParts } from '../../core.ts';

export function addGeoCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
