import { keySlot, type Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { Dispatcher } from '../../core/dispatch/dispatcher.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import type { KeyPosition } from '../../core/dispatch/key-specs.ts';
import { slotOfPattern } from '../pattern-slot.ts';
import { Pattern } from './pattern.ts';

export interface SortOptions {
  descending: boolean;
  alpha: boolean;
  /** False once a BY pattern has no star: every element would have the same weight. */
  sorts: boolean;
  by: Pattern | undefined;
  readonly gets: Pattern[];
  offset: number;
  count: number;
  store: Slice | undefined;
}

function denied(option: string): CommandError {
  return new CommandError(
    `ERR ${option} option of SORT denied due to insufficient ACL permissions.`,
  );
}

/** In a cluster, the keys behind a pattern have to lie with the one that is sorted. */
function requireOwnSlot({ args, release }: Client, option: string, index: number): void {
  const refusal = `ERR ${option} option of SORT denied in Cluster mode`;
  if (!release.has('7.4')) throw new CommandError(`${refusal}.`);
  if (args.is(index, '#') || slotOfPattern(args.at(index)) === keySlot(args.at(1))) return;
  throw new CommandError(`${refusal} when keys formed by the pattern may be in different slots.`);
}

export function readSortOptions(
  client: Client,
  { authority, sharding }: Dispatcher,
  mayStore: boolean,
): SortOptions {
  const { args } = client;
  // The keys behind a pattern depend on the data, so only a user who may read any can use one.
  const mayLookUp = authority.mayReadAnyKey(client);
  const inCluster = sharding !== undefined && !client.replaying;
  const options: SortOptions = {
    descending: false,
    alpha: false,
    sorts: true,
    by: undefined,
    gets: [],
    offset: 0,
    count: Infinity,
    store: undefined,
  };
  for (let i = 2; i < args.count; i++) {
    const word = args.keyword(i);
    const left = args.count - i - 1;
    if (word === 'asc' || word === 'desc') {
      options.descending = word === 'desc';
    } else if (word === 'alpha') {
      options.alpha = true;
    } else if (word === 'limit' && left >= 2) {
      options.offset = Math.max(args.integer(++i), 0);
      const count = args.integer(++i);
      options.count = count < 0 ? Infinity : count;
    } else if (word === 'store' && left >= 1 && mayStore) {
      options.store = args.at(++i);
    } else if (word === 'by' && left >= 1) {
      options.by = new Pattern(args.at(++i));
      options.sorts &&= options.by.hasStar;
      if (options.by.hasStar && inCluster) requireOwnSlot(client, 'BY', i);
      if (options.by.hasStar && !mayLookUp) throw denied('BY');
    } else if (word === 'get' && left >= 1) {
      if (inCluster) requireOwnSlot(client, 'GET', i + 1);
      if (!mayLookUp) throw denied('GET');
      options.gets.push(new Pattern(args.at(++i)));
    } else {
      throw syntaxError();
    }
  }
  return options;
}

/** The key to sort, and the last STORE's. The keys behind patterns depend on the data. */
export function findSortKeys(args: Args): KeyPosition[] {
  const keys: KeyPosition[] = [{ index: 1, flags: ['RO', 'access'] }];
  for (let i = 2; i < args.count - 1; i++) {
    if (args.is(i, 'limit')) i += 2;
    else if (args.is(i, 'get') || args.is(i, 'by')) i++;
    else if (args.is(i, 'store')) keys[1] = { index: ++i, flags: ['OW', 'update'] };
  }
  return keys;
}
