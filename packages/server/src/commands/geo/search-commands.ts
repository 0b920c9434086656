import type { Storage } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import {
  keyAt,
  keysAfter,
  type KeyPosition,
  type KeyPositions,
} from '../../core/dispatch/key-specs.ts';
import { UNIT_SYNTAX } from './notation.ts';
import { searchIn } from './search.ts';

const UNIT = `<${UNIT_SYNTAX}>`;
const DETAILS = '[WITHCOORD] [WITHDIST] [WITHHASH]';
const AREA =
  '<FROMMEMBER member | FROMLONLAT longitude latitude> ' +
  `<BYRADIUS radius ${UNIT} | BYBOX width height ${UNIT}> [ASC | DESC] [COUNT count [ANY]]`;

/** Every key behind a STORE or STOREDIST: the specs find the first, but the last one is written. */
function* radiusKeys(args: Args, firstOption: number): Generator<KeyPosition> {
  yield { index: 1, flags: ['RO', 'access'] };
  for (let at = firstOption; at + 1 < args.count; at++) {
    if (args.is(at, 'store') || args.is(at, 'storedist'))
      yield { index: ++at, flags: ['OW', 'update'] };
  }
}

function findRadiusKeys(args: Args, firstOption: number): KeyPositions {
  let length = 0;
  for (const keys = radiusKeys(args, firstOption); !keys.next().done;) length++;
  return { length, [Symbol.iterator]: () => radiusKeys(args, firstOption) };
}

/** A command of the GEORADIUS kind, and its twin that cannot store. */
function radiusCommands(
  name: string,
  centre: 'position' | 'member',
  storage: Storage,
): CommandSpec[] {
  const [words, from] = centre === 'member' ? ['member', 5] : ['longitude latitude', 6];
  const readOnly = defineCommand({
    name: `${name}_ro`,
    summary: `Returns the members in a circle around a ${centre}.`,
    since: '3.2.10',
    syntax: `key ${words} radius ${UNIT} ${DETAILS} [COUNT count [ANY]] [ASC | DESC]`,
    arity: -from,
    flags: ['readonly'],
    keys: [keyAt(1, 'RO', 'access')],
    run: searchIn({ centre, stores: false }, storage),
  });
  const storing = defineCommand({
    name,
    summary: `Returns or stores the members in a circle around a ${centre}.`,
    since: '3.2.0',
    syntax: `${readOnly.syntax} [STORE key | STOREDIST key]`,
    arity: -from,
    flags: ['write', 'denyoom'],
    keys: [
      keyAt(1, 'RO', 'access'),
      keysAfter('STORE', { from }, 'OW', 'update'),
      keysAfter('STOREDIST', { from }, 'OW', 'update'),
    ],
    findKeys: (args) => findRadiusKeys(args, from),
    run: searchIn({ centre, stores: true }, storage),
  });
  return [storing, readOnly];
}

/** Commands that find the members within an area. */
export function searchCommands(storage: Storage): CommandSpec[] {
  const geosearch = defineCommand({
    name: 'geosearch',
    summary: 'Returns the members in a circle or a box.',
    since: '6.2.0',
    syntax: `key ${AREA} ${DETAILS}`,
    arity: -7,
    flags: ['readonly'],
    keys: [keyAt(1, 'RO', 'access')],
    run: searchIn({ centre: 'keywords', stores: false }, storage),
  });

  const geosearchstore = defineCommand({
    name: 'geosearchstore',
    summary: 'Stores the members in a circle or a box, with their positions or distances.',
    since: '6.2.0',
    syntax: `destination source ${AREA} [STOREDIST]`,
    arity: -8,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'OW', 'update'), keyAt(2, 'RO', 'access')],
    run: searchIn({ centre: 'keywords', stores: true }, storage),
  });

  return [
    geosearch,
    geosearchstore,
    ...radiusCommands('georadius', 'position', storage),
    ...radiusCommands('georadiusbymember', 'member', storage),
  ];
}
