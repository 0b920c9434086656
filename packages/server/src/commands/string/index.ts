import { defineFeature } from '../../core/feature.ts';
import { conditionalCommands } from './conditional.ts';
import { counterCommands } from './counter.ts';
import { increxCommand } from './increx.ts';
import { lcsCommand } from './lcs.ts';
import { manual } from './manual.ts';
import { multipleCommands } from './multiple.ts';
import { setCommand, stringCommands } from './string.ts';
import { substringCommands } from './substring.ts';

/** GET, SET and the other commands of plain strings. */
export const strings = defineFeature({
  name: 'string',
  manual,
  attach({ commands, config, keyspace: { stats } }) {
    const settings = config.values;
    commands.add('string', [...stringCommands, setCommand(stats), ...multipleCommands]);
    commands.add('string', [...conditionalCommands, ...counterCommands, increxCommand(stats)]);
    commands.add('string', [...substringCommands(settings), lcsCommand(settings)]);
  },
});
