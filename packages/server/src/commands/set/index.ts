import { defineFeature } from '../../core/feature.ts';
import { algebraCommands } from './algebra.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export const sets = defineFeature({
  name: 'set',
  attach({ commands }) {
    commands.add('set', [...readCommands, ...writeCommands, ...algebraCommands]);
  },
});
