import type { CoreParts } from '../../core/core.ts';
import { bitfieldCommands } from './bitfield.ts';
import { bitop } from './bitop.ts';
import { bitRangeCommands } from './ranges.ts';
import { singleBitCommands } from './single.ts';

export function addBitmapCommands({ commands, config }: CoreParts<'commands' | 'config'>): void {
  const settings = config.values;
  commands.add('bitmap', [
    ...singleBitCommands(settings),
    ...bitRangeCommands,
    bitop,
    ...bitfieldCommands(settings),
  ]);
}
