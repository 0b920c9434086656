import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, integer, memorySize } from '../value-types.ts';

const count = integer(0, Number.MAX_SAFE_INTEGER);
const size = memorySize(0);

export const encodings = {
  hashMaxListpackEntries: {
    name: 'hash-max-listpack-entries',
    aliases: ['hash-max-ziplist-entries'],
    summary: 'The most fields that a packed hash holds.',
    type: count,
    default: '512',
    access: 'mutable',
  },
  hashMaxListpackValue: {
    name: 'hash-max-listpack-value',
    aliases: ['hash-max-ziplist-value'],
    summary: 'The longest field or value that a packed hash holds.',
    type: size,
    default: '64',
    access: 'mutable',
  },
  setMaxIntsetEntries: {
    name: 'set-max-intset-entries',
    summary: 'The most members that a packed set of integers holds.',
    type: count,
    default: '512',
    access: 'mutable',
  },
  setMaxListpackEntries: {
    name: 'set-max-listpack-entries',
    summary: 'The most members that any other packed set holds.',
    type: count,
    default: '128',
    access: 'mutable',
  },
  setMaxListpackValue: {
    name: 'set-max-listpack-value',
    summary: 'The longest member that a packed set holds.',
    type: count,
    default: '64',
    access: 'mutable',
  },
  zsetMaxListpackEntries: {
    name: 'zset-max-listpack-entries',
    aliases: ['zset-max-ziplist-entries'],
    summary: 'The most members that a packed sorted set holds.',
    type: count,
    default: '128',
    access: 'mutable',
  },
  zsetMaxListpackValue: {
    name: 'zset-max-listpack-value',
    aliases: ['zset-max-ziplist-value'],
    summary: 'The longest member that a packed sorted set holds.',
    type: size,
    default: '64',
    access: 'mutable',
  },
  listMaxListpackSize: {
    name: 'list-max-listpack-size',
    aliases: ['list-max-ziplist-size'],
    summary: 'Elements per block of a list; -1 to -5 mean blocks of 4 KB to 64 KB.',
    type: integer(-INT32_MAX - 1, INT32_MAX),
    default: '-2',
    access: 'mutable',
  },
  listCompressDepth: {
    name: 'list-compress-depth',
    summary: 'Has no effect: the blocks of a list are never compressed.',
    type: integer(0, INT32_MAX),
    default: '0',
    access: 'mutable',
  },
  streamNodeMaxBytes: {
    name: 'stream-node-max-bytes',
    summary: 'The size of a block of stream entries; 0 sets no limit.',
    type: size,
    default: '4096',
    access: 'mutable',
  },
  streamNodeMaxEntries: {
    name: 'stream-node-max-entries',
    summary: 'The most entries in a block of a stream; 0 sets no limit.',
    type: count,
    default: '100',
    access: 'mutable',
  },
  streamIdmpDuration: {
    name: 'stream-idmp-duration',
    summary: 'The seconds for which a stream remembers an idempotent id, unless XCFGSET says.',
    since: '8.6',
    type: integer(1, 86_400),
    default: '100',
    access: 'mutable',
  },
  streamIdmpMaxsize: {
    name: 'stream-idmp-maxsize',
    summary: 'The most idempotent ids that a stream remembers of a producer, unless XCFGSET says.',
    since: '8.6',
    type: integer(1, 10_000),
    default: '100',
    access: 'mutable',
  },
  hllSparseMaxBytes: {
    name: 'hll-sparse-max-bytes',
    summary: 'The size past which a HyperLogLog becomes dense.',
    type: size,
    default: '3000',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
