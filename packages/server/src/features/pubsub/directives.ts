import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup } from '../../config/directive.ts';
import { integer, refined, string } from '../../config/value-types.ts';

/** The classes that `A` stands for. */
const USUAL_CLASSES = 'g$lshzxetd';
const OTHER_LETTERS = 'nKEm';

/** The letters of a `notify-keyspace-events` value, with `A` spelled out. */
export function expandEventLetters(letters: string): string {
  return letters.replaceAll('A', () => USUAL_CLASSES);
}

/** Each letter once, in Redis's order. */
function normaliseEventLetters(text: string): string {
  if (/[^Ag$lshzxeKEtmdn]/.test(text)) {
    throw new ConfigError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
  }
  const given = expandEventLetters([...new Set(text)].join(''));
  const letters = [...USUAL_CLASSES, ...OTHER_LETTERS].filter((letter) => given.includes(letter));
  return letters.join('').replace(USUAL_CLASSES, 'A');
}

export const messaging = {
  notifyKeyspaceEvents: {
    name: 'notify-keyspace-events',
    summary: 'Which events of keys are published: K, E or both, and their classes, as in KEA.',
    type: refined(string('<letters>'), normaliseEventLetters),
    default: '',
    access: 'mutable',
  },
  trackingTableMaxKeys: {
    name: 'tracking-table-max-keys',
    summary: 'How many keys are remembered for clients that cache them; 0 is as many as fit.',
    type: integer(0, Number.MAX_SAFE_INTEGER),
    default: '1000000',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
