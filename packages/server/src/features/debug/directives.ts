import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { oneOf } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const debugging = {
  enableDebugCommand: {
    name: 'enable-debug-command',
    since: '7.0',
    summary: 'Whether clients may run DEBUG; local allows those on this machine.',
    type: oneOf('no', 'yes', 'local'),
    default: 'no',
    access: 'immutable',
  },
} satisfies DirectiveGroup;

export const directives = { Security: debugging };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
