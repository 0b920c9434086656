import { defineFeature } from '../../core/feature.ts';
import { algebraCommands } from './algebra.ts';
import { manual } from './manual.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export const sets = defineFeature({
  name: 'set',
  manual,
  attach({ commands, release }) {
    commands.add('set', [...readCommands, ...writeCommands, ...algebraCommands(release)]);
  },
});
