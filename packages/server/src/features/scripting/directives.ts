import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { integer } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const milliseconds = integer(0, Number.MAX_SAFE_INTEGER, '<ms>');

const scripting = {
  busyReplyThreshold: {
    name: 'busy-reply-threshold',
    renamedIn: '7.0',
    aliases: ['lua-time-limit'],
    summary: 'How long a script runs before other clients get BUSY and may kill it; 0 is for ever.',
    type: milliseconds,
    default: '5000',
    access: 'mutable',
  },
  unattendedScriptLimit: {
    name: 'unattended-script-limit',
    summary: 'When a script is ended where SCRIPT KILL may be unable to arrive; 0 is never.',
    type: milliseconds,
    default: '10000',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Scripting: scripting };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
