import { defineFeature } from '../../core/feature.ts';
import { countingCommands } from './counting.ts';
import { diagnosticCommands } from './diagnostics.ts';
import { manual } from './manual.ts';
import { Sketches } from './sketches.ts';

export const hyperLogLogs = defineFeature({
  name: 'hyperloglog',
  manual,
  attach(parts) {
    const sketches = new Sketches(parts.config.values);
    parts.commands.add('hyperloglog', [
      ...countingCommands(sketches),
      ...diagnosticCommands(sketches),
    ]);
  },
});
