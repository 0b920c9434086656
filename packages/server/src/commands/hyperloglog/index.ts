import type { CoreParts } from '../../core.ts';

export function addHyperLogLogCommands(parts: CoreParts<'commands'>): void {
  void [parts];
}
