import { defineFeature } from '../../core/feature.ts';
import { bitfieldCommands } from './bitfield.ts';
import { bitop } from './bitop.ts';
import { manual } from './manual.ts';
import { bitRangeCommands } from './ranges.ts';
import { singleBitCommands } from './single.ts';

export const bitmaps = defineFeature({
  name: 'bitmap',
  manual,
  attach({ commands, config }) {
    const settings = config.values;
    commands.add('bitmap', [
      ...singleBitCommands(settings),
      ...bitRangeCommands,
      bitop,
      ...bitfieldCommands(settings),
    ]);
  },
});
