import type { CoreParts } from '../../core/core.ts';
import { algebraCommands } from './algebra.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export function addSetCommands({ commands }: CoreParts<'commands'>): void {
  commands.add('set', [...readCommands, ...writeCommands, ...algebraCommands]);
}
