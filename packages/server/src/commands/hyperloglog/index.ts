import type { CoreParts } from '../../core/core.ts';
import { countingCommands } from './counting.ts';
import { diagnosticCommands } from './diagnostics.ts';
import { Sketches } from './sketches.ts';

export function addHyperLogLogCommands(parts: CoreParts<'commands' | 'config'>): void {
  const sketches = new Sketches(parts.config.values);
  parts.commands.add('hyperloglog', [
    ...countingCommands(sketches),
    ...diagnosticCommands(sketches),
  ]);
}
