import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup } from '../../config/directive.ts';
import {
  existingDirectory,
  INT32_MAX,
  integer,
  refined,
  string,
  wordList,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';

/** Save once at least `changes` are unsaved and the last save is more than `seconds` old. */
export interface SaveRule {
  readonly seconds: number;
  readonly changes: number;
}

export const SHUTDOWN_OPTIONS = ['save', 'nosave', 'now', 'force'] as const;
export type ShutdownOption = (typeof SHUTDOWN_OPTIONS)[number];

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

const shutdownOptions: ValueType<readonly ShutdownOption[]> = {
  placeholder: 'default|[save|nosave] [now] [force]',
  takesManyWords: true,
  parse(text) {
    const given = words.parse(text.toLowerCase());
    const known: readonly string[] = ['default', ...SHUTDOWN_OPTIONS];
    if (given.length === 0 || !given.every((word) => known.includes(word))) {
      throw new ConfigError(`argument(s) must be one of the following: ${known.join(', ')}`);
    }
    if (given.includes('save') && given.includes('nosave')) {
      throw new ConfigError("shutdown options SAVE and NOSAVE can't be used simultaneously");
    }
    return SHUTDOWN_OPTIONS.filter((option) => given.includes(option));
  },
  format: (options) => options.join(' ') || 'default',
};

const fileName = refined(string('<name>'), (name) => {
  if (name === '') throw new ConfigError("dbfilename can't be empty");
  if (/[/\\\0]|^\.\.?$/.test(name)) {
    throw new ConfigError("dbfilename can't be a path, just a filename");
  }
  return name;
});

export const persistence = {
  dir: {
    name: 'dir',
    summary: "The directory for the server's files; it must exist.",
    type: existingDirectory,
    default: '.',
    access: 'protected',
  },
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
  rdbcompression: {
    name: 'rdbcompression',
    summary: 'Whether long strings in a snapshot are compressed.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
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
  shutdownOnSigterm: {
    name: 'shutdown-on-sigterm',
    summary: 'The options of SHUTDOWN that SIGTERM acts with.',
    type: shutdownOptions,
    default: 'default',
    access: 'mutable',
  },
  shutdownOnSigint: {
    name: 'shutdown-on-sigint',
    summary: 'The options of SHUTDOWN that SIGINT acts with.',
    type: shutdownOptions,
    default: 'default',
    access: 'mutable',
  },
  shutdownTimeout: {
    name: 'shutdown-timeout',
    summary: 'How long a shutdown may wait for replicas that are behind.',
    type: integer(0, INT32_MAX, '<seconds>'),
    default: '10',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
