import { defineFeature } from '../../core/feature.ts';
import { blocking } from '../blocking/index.ts';
import { addCommands } from './add.ts';
import { combineCommands } from './combine.ts';
import { manual } from './manual.ts';
import { memberCommands } from './member.ts';
import { popCommands } from './pop.ts';
import { zrandmember } from './random.ts';
import { rangeCommands } from './range.ts';
import { removeCommands } from './remove.ts';
import { zscan } from './scan.ts';

export const sortedSets = defineFeature({
  name: 'sorted-set',
  needs: { blocking },
  manual,
  attach({ commands }, { blocking: { keyWaits } }) {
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
  },
});
