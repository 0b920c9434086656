import type { DirectiveGroup } from '../../config/directive.ts';
import { yesNo } from '../../config/value-types.ts';

export const expiryDirectives = {
  lazyexpireNestedArbitraryKeys: {
    name: 'lazyexpire-nested-arbitrary-keys',
    summary:
      'Whether SCAN and RANDOMKEY, in a transaction or script, delete the expired keys that they meet.',
    since: '8.4',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
    hidden: true,
  },
} satisfies DirectiveGroup;
