import type { KeyWaits } from '../blocking/key-waits.ts';
import type { CoreParts } from '../../core/core.ts';
import { addCommands } from './add.ts';
import { combineCommands } from './combine.ts';
import { memberCommands } from './member.ts';
import { popCommands } from './pop.ts';
import { zrandmember } from './random.ts';
import { rangeCommands } from './range.ts';
import { removeCommands } from './remove.ts';
import { zscan } from './scan.ts';

export function addSortedSetCommands(
  { commands }: CoreParts<'commands'>,
  keyWaits: KeyWaits,
): void {
  commands.add('sorted-set', [
    ...addCommands,
    ...memberCommands,
    ...rangeCommands,
    ...removeCommands,
    ...popCommands(keyWaits),
    ...combineCommands,
    zrandmember,
    zscan,
  ]);
}
