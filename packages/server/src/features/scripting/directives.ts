import type { DirectiveGroup } from '../../config/directive.ts';
import { integer } from '../../config/value-types.ts';

const milliseconds = integer(0, Number.MAX_SAFE_INTEGER, '<ms>');

export const scripting = {
  busyReplyThreshold: {
    name: 'busy-reply-threshold',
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
