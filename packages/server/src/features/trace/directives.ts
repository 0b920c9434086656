import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { integer, refined, string, yesNo } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

// The ending keeps a slip from putting a trace in the place of a snapshot or a config file.
const jsonFileName = refined(string('<name>.json'), (name) => {
  if (/[/\\\0]/.test(name) || !name.endsWith('.json')) {
    throw new ConfigError('loop-trace-filename must be a filename that ends in .json, not a path');
  }
  return name;
});

const trace = {
  loopTrace: {
    name: 'loop-trace',
    summary: 'Records the event loop. The trace is written when this goes off, and at shutdown.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  loopTraceFilename: {
    name: 'loop-trace-filename',
    summary: "The event-loop trace's file name, within dir.",
    type: jsonFileName,
    default: 'loop-trace.json',
    access: 'protected',
  },
  loopTraceMaxSpans: {
    name: 'loop-trace-max-spans',
    summary: 'How many of its latest spans the next event-loop trace keeps, at 34 bytes each.',
    type: integer(1, 1_000_000),
    default: '100000',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Trace: trace };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
