import { defineFeature } from '../../core/feature.ts';
import { accessCommands } from './access.ts';
import { expiryCommands } from './expiry.ts';
import { manual } from './manual.ts';
import { readCommands } from './read.ts';
import { writeCommands } from './write.ts';

export const hashes = defineFeature({
  name: 'hash',
  manual,
  attach({ commands }) {
    commands.add('hash', [...readCommands, ...writeCommands, ...expiryCommands, ...accessCommands]);
  },
});
