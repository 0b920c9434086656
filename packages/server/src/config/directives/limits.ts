import { outputLimits } from '../output-limits.ts';
import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, UINT32_MAX, integer, memorySize } from '../value-types.ts';

const MEGABYTE = 1024 * 1024;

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
} satisfies DirectiveGroup;
