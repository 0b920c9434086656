import type { Dice } from '../dice.ts';

/** Byte strings, the command's name first and in upper case. */
export type Request = string[];

/** Arguments, nested in any way. */
export type Words = string | number | Words[];

export interface Family {
  readonly name: string;
  /** The arguments of each command or `COMMAND SUBCOMMAND`. */
  readonly commands: Record<string, (dice: Dice) => Words>;
  /** The version that brought the family, or each of its commands that came after 6.2. */
  readonly since?: string | Record<string, string>;
  /** Those that build data up. They are picked more often, so that there is something to read. */
  readonly builders: readonly string[];
}

/** Makes a few requests around, or out of, the plain ones that `next` gives. */
export type Wrapper = (dice: Dice, next: () => Request) => Request[];

export const INT64_MAX = '9223372036854775807';
export const INT64_MIN = '-9223372036854775808';
/** The only valid timeout that a blocking command is given, in seconds. */
export const BRIEF = '0.002';

const PREFIXES = ['str', 'hash', 'list', 'set', 'zset', 'stream', 'bits', 'hll', 'geo'];

/** The keys that all families share. Each may come to hold any type. */
export const KEYS = PREFIXES.flatMap((prefix) => [1, 2, 3].map((n) => `${prefix}:${n}`));

export const EDGE_INTEGERS = [
  ...['0', '1', '-1', '127', '128', '-129', '4096', '32768', '-32769', '2147483648', '-2147483649'],
  ...['4294967296', '9007199254740993', '-9007199254740993', '9223372036854775806', INT64_MAX],
  ...['-9223372036854775807', INT64_MIN],
];
const NEAR_INTEGERS = ['9223372036854775808', '-0', '007', '+1', ' 1', '1 ', '1.0', '1e2', '0x10'];
const EDGE_FLOATS = [
  'inf',
  '-inf',
  '+inf',
  '-0',
  '1e308',
  '-1e308',
  '5e-324',
  '1e-7',
  '1e21',
  '.5',
];
const ODD_TEXTS = ['', 'n\0l', '\xff\xfe', 'A', 'two words', 'line\r\nend', 'long'.repeat(20)];

/** What may stand in for any argument. */
export const STRAY_WORDS = [
  ...[EDGE_INTEGERS, NEAR_INTEGERS, EDGE_FLOATS, ODD_TEXTS].flat(),
  ...['nan', '1e400', '1.5', '2', '3', '-2', '(', '[', '-', '+', '$', '>', 'nonsense'],
];

/** Mostly one of a family's own keys, and now and then any other. */
export function keysOf(prefix: string): (dice: Dice) => string {
  return (d) => (d.chance(0.04) ? d.pick(KEYS) : `${prefix}:${d.oneOf(1, 1, 1, 2, 2, 3)}`);
}

/** A member, field or value, from few enough that they collide. */
export function element(d: Dice): string {
  if (d.chance(0.1)) return d.pick(d.oneOf(ODD_TEXTS, EDGE_INTEGERS, NEAR_INTEGERS));
  return d.chance(0.3) ? String(d.between(-2, 9)) : d.pick([...'abcdefghij', 'ab', 'abc']);
}

export function integer(d: Dice): Words {
  return d.chance(0.15) ? d.pick(EDGE_INTEGERS) : d.between(-10, 10);
}

export function index(d: Dice): Words {
  return d.chance(0.06) ? d.pick(EDGE_INTEGERS) : d.between(-8, 8);
}

export function count(d: Dice): Words {
  return d.chance(0.08) ? d.pick(EDGE_INTEGERS) : d.between(0, 5);
}

export function float(d: Dice): Words {
  if (d.chance(0.1)) return d.pick(d.oneOf(EDGE_FLOATS, EDGE_INTEGERS));
  return d.between(-30, 30) / d.oneOf(10, 10, 4, 3, 1, 1);
}

export function timeout(d: Dice): Words {
  return d.chance(0.9) ? BRIEF : d.oneOf('-1', 'soon', '');
}

export function pattern(d: Dice): string {
  return d.oneOf('*', 'a*', '?', '[a-e]', '[^a]*', '*:1', 's*', '\\a', '*[0-9]', 'a', '[', '');
}

export function scanOptions(d: Dice): Words {
  return [
    d.chance(0.9) ? 0 : 7,
    d.shuffled(d.maybe('MATCH', pattern(d)), d.chance(0.8) ? ['COUNT', 4096] : []),
  ];
}

/** A count and that many keys. */
export function countedKeys(d: Dice, key: (dice: Dice) => string): Words[] {
  const keys = d.some(() => key(d));
  return [keys.length, ...keys];
}

/** A time to live: too long to run out during a test, or over already, or out of range. */
export function lifetime(d: Dice): Words {
  return d.chance(0.85) ? d.between(1e7, 1e9) : d.oneOf(0, -1, INT64_MAX, INT64_MIN);
}

/** A Unix time in units of which a second has `perSecond`: centuries ahead, or long past. */
export function deadline(d: Dice, perSecond: number): Words {
  if (d.chance(0.15)) return d.oneOf(1, 0, -1, INT64_MAX, '9223372036854775');
  return 8e9 * perSecond + d.between(0, 3) * 499;
}
