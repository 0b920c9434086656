import type { Flag } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import type { LazyCommand } from '../../core/lazy-feature.ts';

const READ: readonly Flag[] = ['readonly', 'fast'];
const GROW: readonly Flag[] = ['write', 'denyoom'];
const SHRINK: readonly Flag[] = ['write', 'fast'];

const ONE = 'key item';
const MANY = 'key item [item ...]';
const CUCKOO_INSERT = 'key [CAPACITY capacity] [NOCREATE] ITEMS item [item ...]';

// prettier-ignore
const ROWS = [
  ['bf.add', ONE, 'Adds an item to a Bloom filter, which is made if need be.', 3, GROW],
  ['bf.card', 'key', 'Counts the items that a Bloom filter took for new.', 2, READ, '2.4.4'],
  ['bf.debug', 'key', "Describes each of a Bloom filter's sub-filters in a line.", 2, READ],
  ['bf.exists', ONE, 'Tells whether a Bloom filter may hold an item.', 3, READ],
  ['bf.info', 'key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION]', "Returns a Bloom filter's figures, or one of them.", -2, READ],
  ['bf.insert', 'key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE] [NONSCALING] ITEMS item [item ...]', 'Adds items to a Bloom filter, which is made with these settings if need be.', -4, GROW],
  ['bf.loadchunk', 'key iterator data', 'Rebuilds a Bloom filter from the chunks of BF.SCANDUMP.', 4, GROW],
  ['bf.madd', MANY, 'Adds items to a Bloom filter, which is made if need be.', -3, GROW],
  ['bf.mexists', MANY, 'Tells for each item whether a Bloom filter may hold it.', -3, READ],
  ['bf.reserve', 'key error_rate capacity [EXPANSION expansion] [NONSCALING]', 'Makes an empty Bloom filter.', -4, GROW],
  ['bf.scandump', 'key iterator', 'Returns the next chunk of a Bloom filter.', 3, READ],
  ['cf.add', ONE, 'Adds an item to a cuckoo filter, which is made if need be.', 3, GROW],
  ['cf.addnx', ONE, 'Adds an item to a cuckoo filter, unless it seems to be there.', 3, GROW],
  ['cf.compact', 'key', "Moves a cuckoo filter's items into its older sub-filters.", 2, SHRINK],
  ['cf.count', ONE, 'Estimates how many times a cuckoo filter holds an item.', 3, READ],
  ['cf.debug', 'key', 'Describes a cuckoo filter in a line.', 2, READ],
  ['cf.del', ONE, 'Takes an item out of a cuckoo filter, once.', 3, SHRINK],
  ['cf.exists', ONE, 'Tells whether a cuckoo filter may hold an item.', 3, READ],
  ['cf.info', 'key', "Returns a cuckoo filter's figures.", 2, READ],
  ['cf.insert', CUCKOO_INSERT, 'Adds items to a cuckoo filter, which is made with this capacity if need be.', -4, GROW],
  ['cf.insertnx', CUCKOO_INSERT, 'Like CF.INSERT, but skips the items that seem to be there.', -4, GROW],
  ['cf.loadchunk', 'key iterator data', 'Rebuilds a cuckoo filter from the chunks of CF.SCANDUMP.', 4, GROW],
  ['cf.mexists', MANY, 'Tells for each item whether a cuckoo filter may hold it.', -3, READ],
  ['cf.reserve', 'key capacity [BUCKETSIZE bucketsize] [MAXITERATIONS maxiterations] [EXPANSION expansion]', 'Makes an empty cuckoo filter.', -3, GROW],
  ['cf.scandump', 'key iterator', 'Returns the next chunk of a cuckoo filter.', 3, READ],
] as const;

export type Name = (typeof ROWS)[number][0];

const READ_KEY = [keyAt(1, 'RO', 'access')];
const WRITTEN_KEY = [keyAt(1, 'RW', 'access', 'update')];

/** In Redis, only these are in `@fast`, whatever the flags say. */
const FAST: readonly Name[] = ['bf.card', 'bf.info', 'bf.reserve', 'cf.info', 'cf.reserve'];

function groupOf(name: Name): 'bloom' | 'cuckoo' {
  return name.startsWith('bf') ? 'bloom' : 'cuckoo';
}

export const declarations: readonly LazyCommand<Name>[] = ROWS.map((row) => ({
  name: row[0],
  syntax: row[1],
  summary: row[2],
  arity: row[3],
  flags: row[4],
  since: row[5] ?? '1.0.0',
  group: groupOf(row[0]),
  categories: [groupOf(row[0]), FAST.includes(row[0]) ? 'fast' : 'slow'],
  keys: row[4] === READ ? READ_KEY : WRITTEN_KEY,
}));
