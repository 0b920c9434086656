import { defineFeature } from '../../core/feature.ts';
import { blocking } from '../blocking/index.ts';
import { editCommands } from './edit.ts';
import { manual } from './manual.ts';
import { moveCommands } from './move.ts';
import { popCommands } from './pop.ts';
import { pushCommands } from './push.ts';
import { readCommands } from './read.ts';

export const lists = defineFeature({
  name: 'list',
  needs: { blocking },
  manual,
  attach({ commands }, { blocking: { keyWaits } }) {
    commands.add('list', [...pushCommands, ...readCommands, ...editCommands]);
    commands.add('list', [...popCommands(keyWaits), ...moveCommands(keyWaits)]);
  },
});
