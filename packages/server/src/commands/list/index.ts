import type { KeyWaits } from '../../blocking/key-waits.ts';
import type { CoreParts } from '../../core.ts';

export function addListCommands(parts: CoreParts<'commands'>, keyWaits: KeyWaits): void {
  void [parts, keyWaits];
}
