import { ConfigError } from '../config-error.ts';
import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, integer, wordList, type ValueType } from '../value-types.ts';

export const SHUTDOWN_OPTIONS = ['save', 'nosave', 'now', 'force'] as const;
export type ShutdownOption = (typeof SHUTDOWN_OPTIONS)[number];

const words = wordList('<word>');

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

export const shutdown = {
  shutdownOnSigterm: {
    name: 'shutdown-on-sigterm',
    since: '7.0',
    summary: 'The options of SHUTDOWN that SIGTERM acts with.',
    type: shutdownOptions,
    default: 'default',
    access: 'mutable',
  },
  shutdownOnSigint: {
    name: 'shutdown-on-sigint',
    since: '7.0',
    summary: 'The options of SHUTDOWN that SIGINT acts with.',
    type: shutdownOptions,
    default: 'default',
    access: 'mutable',
  },
  shutdownTimeout: {
    name: 'shutdown-timeout',
    since: '7.0',
    summary: 'How long a shutdown may wait for replicas that are behind.',
    type: integer(0, INT32_MAX, '<seconds>'),
    default: '10',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
