import type { Dice } from '../dice.ts';
import { array } from './array.ts';
import { bitmap } from './bitmap.ts';
import { generic } from './generic.ts';
import { geo } from './geo.ts';
import { hash } from './hash.ts';
import { crashes86, isHazard } from './hazards.ts';
import { hyperloglog } from './hyperloglog.ts';
import { list } from './list.ts';
import { set } from './set.ts';
import { ITEMS, ORDERED_KEYS, sort } from './sort.ts';
import { LEX_KEY, sortedSet } from './sorted-set.ts';
import { stream } from './stream.ts';
import { string } from './string.ts';
import { type Family, type Request, STRAY_WORDS } from './vocabulary.ts';

export type { Family, Request };

export const FAMILIES = [
  string,
  generic,
  hash,
  list,
  set,
  sortedSet,
  stream,
  bitmap,
  hyperloglog,
  geo,
  sort,
  array,
];

const BUILDER_SHARE = 0.3;
const DAMAGED_SHARE = 0.15;
/** A damaged request must not break what `hazards.ts` relies on these keys to hold. */
const RESERVED_KEYS = [LEX_KEY, ...ORDERED_KEYS];

/** Spoils the arguments, or only changes them. */
function damage(d: Dice, words: string[]): void {
  const at = d.between(0, Math.max(0, words.length - 1));
  const own = words.length > 0 ? d.pick(words) : 'extra';
  const changes = [
    () => words.splice(at, 1, d.pick(STRAY_WORDS)),
    () => words.splice(at, 1, d.pick(STRAY_WORDS)),
    () => words.splice(at, 1),
    () => words.splice(at),
    () => words.splice(at, 0, own),
    () => words.push(d.chance(0.5) ? own : d.pick(STRAY_WORDS)),
    () => words.push(...words.slice(-2)),
    () =>
      words.forEach((word, i) => (words[i] = word.replace(/^[A-Z]{2,}$/, (w) => w.toLowerCase()))),
  ];
  d.pick(changes)();
}

/** One request of a family's command, valid or not, that ends soon on any server. */
function generateCommand(d: Dice, family: Family, name: string): Request {
  for (;;) {
    const words = [family.commands[name](d)].flat(20).map(String);
    const reserved =
      /^(ZADD|RPUSH|SORT|ZRANGESTORE)$/.test(name) &&
      words.some((word) => RESERVED_KEYS.includes(word));
    if (!reserved && d.chance(DAMAGED_SHARE)) d.some(() => damage(d, words), 2);
    const request = [...name.split(' '), ...words];
    if (!isHazard(request) && (d.knows('8.8') || !crashes86(request))) return request;
  }
}

/** Those of a family's commands that the dice's release has. */
export function knownOf(
  d: Dice,
  { since, commands }: Family,
  names: readonly string[] = Object.keys(commands),
): string[] {
  return names.filter((name) =>
    d.knows((typeof since === 'object' ? since[name] : since) ?? '6.2'),
  );
}

/** One request from any of the families. */
export function generateRequest(d: Dice, families: readonly Family[] = FAMILIES): Request {
  const builds = d.chance(BUILDER_SHARE);
  for (let family = d.pick(families); ; family = d.pick(FAMILIES)) {
    const names = knownOf(d, family, builds ? family.builders : undefined);
    if (names.length > 0) return generateCommand(d, family, d.pick(names));
  }
}

/** Gives each item of the sort family a name of its own, so that `BY name:* ALPHA` has no ties. */
export const NAME_ITEMS: Request = [
  'MSET',
  ...ITEMS.flatMap((item, i) => [`name:${item}`, 'qZmb0x'[i]]),
];
