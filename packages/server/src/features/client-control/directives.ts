import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { memorySize, type ValueType } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';
import type { Settings as EvictionSettings } from '../eviction/directives.ts';

const size = memorySize(0);

/** Bytes, or as a negative number, a percentage. */
const sizeOrPercentage: ValueType<number> = {
  placeholder: '<size>|<n>%',
  parse(text) {
    if (!/^\d+(%|[kmg]?b?)$/i.test(text)) {
      throw new ConfigError('argument must be a memory or percent value');
    }
    if (!text.endsWith('%')) return size.parse(text);
    const percentage = Number.parseInt(text, 10);
    if (percentage > 100) throw new ConfigError('percentage argument must be less or equal to 100');
    return 0 - percentage;
  },
  format: (value) => (value < 0 ? `${-value}%` : size.format(value)),
};

const limits = {
  maxmemoryClients: {
    name: 'maxmemory-clients',
    since: '7.0',
    summary:
      'How much memory, or what share of maxmemory, all clients may hold before the largest are closed; 0 is no limit.',
    type: sizeOrPercentage,
    default: '0',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Limits: limits };

export type Settings = CoreSettings & EvictionSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
