import type { CoreParts } from '../../core/core.ts';
import { defineCommand } from '../../core/dispatch/command.ts';
import { keyAt, keysByOptions } from '../../core/dispatch/key-specs.ts';
import { findSortKeys, readSortOptions } from './options.ts';
import { sort } from './sort.ts';

const SYNTAX =
  'key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]';
const READ_KEYS = [keyAt(1, 'RO', 'access'), keysByOptions('RO', 'access')];

const sortReadOnly = defineCommand({
  name: 'sort_ro',
  summary:
    'Reads a list, set or sorted set in the order of its elements or of keys that they name.',
  since: '7.0.0',
  syntax: SYNTAX,
  arity: -2,
  flags: ['readonly'],
  categories: ['set', 'sortedset', 'list', 'dangerous'],
  keys: READ_KEYS,
  run: (client) => sort(client, readSortOptions(client, false)),
});

const sortAndStore = defineCommand({
  ...sortReadOnly,
  name: 'sort',
  summary: 'Orders a list, set or sorted set, and returns the result or stores it as a list.',
  since: '1.0.0',
  syntax: `${SYNTAX} [STORE destination]`,
  flags: ['write', 'denyoom'],
  keys: [...READ_KEYS, keysByOptions('OW', 'update')],
  findKeys: findSortKeys,
  run: (client) => sort(client, readSortOptions(client, true)),
});

export function addSortCommands({ commands }: CoreParts<'commands'>): void {
  commands.add('generic', [sortAndStore, sortReadOnly]);
}
