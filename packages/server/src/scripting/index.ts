import type { CoreParts } from '../core.ts';
import type { DebugSubcommands } from '../debug/subcommands.ts';

export function addScripting(parts: CoreParts<'commands'>, debug: DebugSubcommands): void {
  void [parts, debug];
}
