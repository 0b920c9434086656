import type { Release } from '../../base/release.ts';
import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { refined, string } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

/** The classes that `A` stands for. */
const USUAL_CLASSES = 'g$lshzxetda';
const OTHER_LETTERS = 'nocKEmSTIV';

/** The letters of a `notify-keyspace-events` value, with `A` spelled out. */
export function expandEventLetters(letters: string): string {
  return letters.replaceAll('A', () => USUAL_CLASSES);
}

function invalidLetter(letters: string): ConfigError {
  return new ConfigError(`Invalid event class character. Use 'Ag$lshzxeKEtmdn${letters}'.`);
}

/** A value as an older release has it: that lacks some letters, and its `A` has no arrays. */
export function eventLettersIn(release: Release, letters: string): string {
  if (release.has('8.8')) return letters;
  if ((release.has('8.2') ? /[aSTIV]/ : /[aSTIVoc]/).test(letters)) throw invalidLetter('');
  return letters.replace(USUAL_CLASSES.replace('a', ''), 'A');
}

/** Each letter once, in Redis's order. */
function normaliseEventLetters(text: string): string {
  if (/[^Ag$lshzxeKEtmdnocaSTIV]/.test(text)) {
    throw invalidLetter('ocaSTIV');
  }
  const given = expandEventLetters([...new Set(text)].join(''));
  const letters = [...USUAL_CLASSES, ...OTHER_LETTERS].filter((letter) => given.includes(letter));
  return letters.join('').replace(USUAL_CLASSES, 'A');
}

const messaging = {
  notifyKeyspaceEvents: {
    name: 'notify-keyspace-events',
    summary:
      'Which events are published: K or E for keys, S, T, I or V for fields, and their classes, as in KEA.',
    type: refined(string('<letters>'), normaliseEventLetters),
    default: '',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Messaging: messaging };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
