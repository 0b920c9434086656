import { outputLimits } from '../output-limits.ts';
import { ConfigError } from '../config-error.ts';
import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, UINT32_MAX, integer, memorySize, type ValueType } from '../value-types.ts';

const MEGABYTE = 1024 * 1024;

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

export const limits = {
  maxclients: {
    name: 'maxclients',
    summary: 'How many clients may be connected at once.',
    type: integer(1, UINT32_MAX),
    default: '10000',
    access: 'mutable',
  },
  timeout: {
    name: 'timeout',
    summary: 'How long a client may stay idle before it is closed; 0 is for ever.',
    type: integer(0, INT32_MAX, '<seconds>'),
    default: '0',
    access: 'mutable',
  },
  protoMaxBulkLen: {
    name: 'proto-max-bulk-len',
    summary: 'The largest argument in a request, and the largest string value.',
    type: memorySize(MEGABYTE),
    default: '512mb',
    access: 'mutable',
  },
  clientQueryBufferLimit: {
    name: 'client-query-buffer-limit',
    summary: 'How much unprocessed input one client may hold before it is closed.',
    type: memorySize(MEGABYTE),
    default: '1gb',
    access: 'mutable',
  },
  clientOutputBufferLimit: {
    name: 'client-output-buffer-limit',
    summary:
      'How much unsent output closes a normal, replica or pubsub client: at once, or after some seconds.',
    type: outputLimits,
    default: 'normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60',
    access: 'mutable',
    repeats: 'merge',
  },
  maxmemoryClients: {
    name: 'maxmemory-clients',
    summary:
      'How much memory, or what share of maxmemory, all clients may hold before the largest are closed; 0 is no limit.',
    type: sizeOrPercentage,
    default: '0',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
