import type { KeyWaits } from '../blocking/key-waits.ts';
import type { CoreParts } from '../../core/core.ts';
import { editCommands } from './edit.ts';
import { moveCommands } from './move.ts';
import { popCommands } from './pop.ts';
import { pushCommands } from './push.ts';
import { readCommands } from './read.ts';

export function addListCommands({ commands }: CoreParts<'commands'>, keyWaits: KeyWaits): void {
  commands.add('list', [...pushCommands, ...readCommands, ...editCommands]);
  commands.add('list', [...popCommands(keyWaits), ...moveCommands(keyWaits)]);
}
