import { ConfigError } from '../../config/config-error.ts';
import type { Directive, ValuesOf } from '../../config/directive.ts';
import { lineOf, splitQuoted } from '../../config/file-text.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import type { ValueType } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';
import { MAX_NAME_BYTES } from '../../core/dispatch/command-table.ts';

/** A command's name, and its new one or ''. */
export type Renaming = readonly [from: string, to: string];

function parseRenaming(words: readonly string[] | undefined): Renaming[] {
  if (words?.length !== 2) throw new ConfigError('wrong number of arguments');
  const [from, to] = words;
  if (Buffer.byteLength(to) > MAX_NAME_BYTES) {
    throw new ConfigError(`a name may have at most ${MAX_NAME_BYTES} bytes`);
  }
  // Quotes that no shell took off must not leave the command within reach, under that name.
  return [[from, to === '""' || to === "''" ? '' : to]];
}

const renamings: ValueType<readonly Renaming[]> = {
  placeholder: '<command> <name>',
  takesManyWords: true,
  parse: (text) =>
    text.split('\n').flatMap((line) => (line ? parseRenaming(splitQuoted(line)) : [])),
  parseWords: parseRenaming,
  format: (value) => value.map(lineOf).join('\n'),
  toLines: (value) => value.map((renaming) => [...renaming]),
};

const renameCommand = {
  name: 'rename-command',
  summary: "Makes a command answer only to another name, or with '' to none.",
  type: renamings,
  default: '',
  access: 'immutable',
  repeats: 'append',
  fileOnly: true,
  secret: true,
} satisfies Directive<readonly Renaming[]>;

export const directives = { Security: { renameCommand } };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
