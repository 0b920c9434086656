import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { refined, string, wordList, yesNo, type ValueType } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';
import type { Settings as EvictionSettings } from '../eviction/directives.ts';
import type { Settings as PubsubSettings } from '../pubsub/directives.ts';
import { appendOnly } from './aof-directives.ts';

/** Save once at least `changes` are unsaved and the last save is more than `seconds` old. */
export interface SaveRule {
  readonly seconds: number;
  readonly changes: number;
}

const words = wordList('<word>');

const saveRules: ValueType<readonly SaveRule[]> = {
  placeholder: '[<seconds> <changes>]...',
  takesManyWords: true,
  parse(text) {
    const numbers = words.parse(text).map((word) => (/^\+?\d+$/.test(word) ? Number(word) : NaN));
    const valid = numbers.every((n, i) => Number.isSafeInteger(n) && (n > 0 || i % 2 === 1));
    if (!valid || numbers.length % 2 !== 0) throw new ConfigError('Invalid save parameters');
    return Array.from({ length: numbers.length / 2 }, (_, i) => ({
      seconds: numbers[2 * i],
      changes: numbers[2 * i + 1],
    }));
  },
  format: (rules) => rules.map(({ seconds, changes }) => `${seconds} ${changes}`).join(' '),
};

const fileName = refined(string('<name>'), (name) => {
  if (name === '') throw new ConfigError("dbfilename can't be empty");
  if (/[/\\\0]|^\.\.?$/.test(name)) {
    throw new ConfigError("dbfilename can't be a path, just a filename");
  }
  return name;
});

const persistence = {
  dbfilename: {
    name: 'dbfilename',
    summary: "The snapshot's file name, within dir.",
    type: fileName,
    default: 'dump.rdb',
    access: 'protected',
  },
  save: {
    name: 'save',
    summary: "Writes a snapshot when any pair's time and changes have built up; '' for never.",
    type: saveRules,
    default: '3600 1 300 100 60 10000',
    access: 'mutable',
    repeats: 'append',
  },
  rdbchecksum: {
    name: 'rdbchecksum',
    summary:
      'Whether a snapshot is written with a checksum. One that a file has is always checked.',
    type: yesNo,
    default: 'yes',
    access: 'immutable',
  },
  stopWritesOnBgsaveError: {
    name: 'stop-writes-on-bgsave-error',
    summary: 'Whether writes are refused while the snapshots that save asks for are failing.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Persistence: persistence, 'Append-only file': appendOnly };

export type Settings = CoreSettings &
  EvictionSettings &
  PubsubSettings &
  ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
