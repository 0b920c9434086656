import { ConfigError } from '../config-error.ts';
import type { DirectiveGroup } from '../directive.ts';
import { existingDirectory, refined, wordList, yesNo } from '../value-types.ts';

export const persistence = {
  dir: {
    name: 'dir',
    summary: "The directory for the server's files; it must exist.",
    type: existingDirectory,
    default: '.',
    access: 'protected',
  },
  save: {
    name: 'save',
    summary: "When to write snapshots. Only '' (never) is supported.",
    type: refined(wordList('<rule>'), (words) => {
      if (words.length === 0) return words;
      throw new ConfigError("snapshots are not supported, so the only valid value is ''");
    }),
    default: '',
    access: 'mutable',
  },
  appendonly: {
    name: 'appendonly',
    summary: 'Whether writes are logged to a file. Only no is supported.',
    type: refined(yesNo, (enabled) => {
      if (!enabled) return enabled;
      throw new ConfigError(
        "the append-only file is not supported, so the only valid value is 'no'",
      );
    }),
    default: 'no',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
