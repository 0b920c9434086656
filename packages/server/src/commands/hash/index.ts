import type { CoreParts } from '../../core/core.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export function addHashCommands({ commands }: CoreParts<'commands'>): void {
  commands.add('hash', [...readCommands, ...writeCommands]);
}
