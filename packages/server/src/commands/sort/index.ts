import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt, keysByOptions } from '../../core/dispatch/key-specs.ts';
import { defineFeature } from '../../core/feature.ts';
import { lists } from '../list/index.ts';
import { manual } from './manual.ts';
import { findSortKeys, readSortOptions } from './options.ts';
import { sort } from './sort.ts';

const SYNTAX =
  'key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]';
const READ_KEYS = [keyAt(1, 'RO', 'access'), keysByOptions('RO', 'access')];

const sortReadOnly = defineCommand({
  name: 'sort_ro',
  summary:
    'Reads a list, set or sorted set in the order of its elements or of keys that they name.',
  appetite: { ...PASSING, perArgument: 256 },
  since: '7.0.0',
  syntax: SYNTAX,
  arity: -2,
  flags: ['readonly'],
  categories: ['set', 'sortedset', 'list', 'dangerous'],
  keys: READ_KEYS,
});

const sortAndStore = defineCommand({
  ...sortReadOnly,
  name: 'sort',
  summary: 'Orders a list, set or sorted set, and returns the result or stores it as a list.',
  appetite: { ...PASSING, perArgument: 256 },
  since: '1.0.0',
  syntax: `${SYNTAX} [STORE destination]`,
  flags: ['write', 'denyoom'],
  keys: [...READ_KEYS, keysByOptions('OW', 'update')],
  findKeys: findSortKeys,
});

export const sorting = defineFeature({
  name: 'sort',
  needs: { lists },
  manual,
  attach({ commands, dispatcher }) {
    const runner =
      (mayStore: boolean) =>
      (client: Client): void =>
        sort(client, readSortOptions(client, dispatcher, mayStore));
    commands.add('generic', [
      { ...sortAndStore, run: runner(true) },
      { ...sortReadOnly, run: runner(false) },
    ]);
  },
});
