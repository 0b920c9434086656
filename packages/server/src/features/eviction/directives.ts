import type { Directive, DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { INT32_MAX, integer, memorySize, oneOf, yesNo } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

function alwaysLazy(name: string, values: string): Directive<boolean> {
  const summary = `Has no effect: large values ${values} are always freed in steps.`;
  return { name, summary, type: yesNo, default: 'no', access: 'mutable' };
}

export const POLICIES = [
  'volatile-lru',
  'volatile-lfu',
  'volatile-random',
  'volatile-ttl',
  'volatile-lrm',
  'allkeys-lru',
  'allkeys-lfu',
  'allkeys-random',
  'allkeys-lrm',
  'noeviction',
] as const;

const memory = {
  maxmemory: {
    name: 'maxmemory',
    summary:
      'How high used_memory may go before keys are evicted or writes refused; 0 is no limit.',
    type: memorySize(0, 2n ** 64n - 1n),
    default: '0',
    access: 'mutable',
  },
  maxmemoryPolicy: {
    name: 'maxmemory-policy',
    summary: 'Which keys go at the memory limit. The volatile policies take only keys that expire.',
    type: oneOf(...POLICIES),
    default: 'noeviction',
    access: 'mutable',
  },
  maxmemorySamples: {
    name: 'maxmemory-samples',
    summary:
      'How many keys of each database are compared for an eviction; over 1024 count as 1024.',
    type: integer(1, INT32_MAX),
    default: '5',
    access: 'mutable',
  },
  maxmemoryEvictionTenacity: {
    name: 'maxmemory-eviction-tenacity',
    summary: 'How long eviction may hold up a request: 10 is half a millisecond, 100 is no limit.',
    type: integer(0, 100),
    default: '10',
    access: 'mutable',
  },
  lfuLogFactor: {
    name: 'lfu-log-factor',
    summary: "The higher it is, the more uses it takes to raise a key's frequency.",
    type: integer(0, INT32_MAX),
    default: '10',
    access: 'mutable',
  },
  lfuDecayTime: {
    name: 'lfu-decay-time',
    summary: 'How long a key is idle for each point of frequency that it loses; 0 is for ever.',
    type: integer(0, INT32_MAX, '<minutes>'),
    default: '1',
    access: 'mutable',
  },
  lazyfreeLazyUserFlush: {
    name: 'lazyfree-lazy-user-flush',
    summary: 'Makes ASYNC the default of FLUSHDB and FLUSHALL.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  lazyfreeLazyEviction: alwaysLazy('lazyfree-lazy-eviction', 'that are evicted'),
  lazyfreeLazyExpire: alwaysLazy('lazyfree-lazy-expire', 'that expire'),
  lazyfreeLazyServerDel: alwaysLazy('lazyfree-lazy-server-del', 'that are overwritten'),
  lazyfreeLazyUserDel: alwaysLazy('lazyfree-lazy-user-del', 'that DEL removes'),
  activedefrag: {
    name: 'activedefrag',
    summary:
      'Whether data is moved out of sparse pages between requests, so that they can go back.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  activeDefragIgnoreBytes: {
    name: 'active-defrag-ignore-bytes',
    summary: 'The least waste that starts defragmentation.',
    type: memorySize(1),
    default: '8mb',
    access: 'mutable',
  },
  activeDefragThresholdLower: {
    name: 'active-defrag-threshold-lower',
    summary: 'The least waste that starts defragmentation, as a share of the data.',
    type: integer(0, 1000, '<percent>'),
    default: '10',
    access: 'mutable',
  },
  activeDefragThresholdUpper: {
    name: 'active-defrag-threshold-upper',
    summary: 'The waste at which defragmentation works hardest, as a share of the data.',
    type: integer(0, 1000, '<percent>'),
    default: '100',
    access: 'mutable',
  },
  activeDefragCycleMin: {
    name: 'active-defrag-cycle-min',
    summary: 'The share of time that defragmentation takes at the lower threshold.',
    type: integer(1, 99, '<percent>'),
    default: '1',
    access: 'mutable',
  },
  activeDefragCycleMax: {
    name: 'active-defrag-cycle-max',
    summary: 'The share of time that defragmentation takes at the upper threshold.',
    type: integer(1, 99, '<percent>'),
    default: '25',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Memory: memory };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
