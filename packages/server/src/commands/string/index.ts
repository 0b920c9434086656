import { defineFeature } from '../../core/feature.ts';
import { counterCommands } from './counter.ts';
import { lcsCommand } from './lcs.ts';
import { manual } from './manual.ts';
import { stringCommands } from './string.ts';
import { substringCommands } from './substring.ts';

/** GET, SET and the other commands of plain strings. */
export const strings = defineFeature({
  name: 'string',
  manual,
  attach({ commands, config }) {
    const settings = config.values;
    commands.add('string', [...stringCommands, ...counterCommands]);
    commands.add('string', [...substringCommands(settings), lcsCommand(settings)]);
  },
});
