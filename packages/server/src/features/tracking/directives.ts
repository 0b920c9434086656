import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { integer } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const messaging = {
  trackingTableMaxKeys: {
    name: 'tracking-table-max-keys',
    summary: 'How many keys are remembered for clients that cache them; 0 is as many as fit.',
    type: integer(0, Number.MAX_SAFE_INTEGER),
    default: '1000000',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Messaging: messaging };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
