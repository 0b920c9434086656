import { splitArguments } from '@tiny-redis/resp/internal';
import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import {
  INT32_MAX,
  integer,
  oneOf,
  refined,
  string,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const password = refined(string('<password>'), (text) => {
  // Bytes that were not UTF-8 are lost by now, and no client could send what is left.
  if (text.includes('\ufffd')) throw new ConfigError('argument must be UTF-8 text');
  return text;
});

function splitUser(line: string): string[] {
  const words = splitArguments(line);
  if (words === undefined) throw new ConfigError('unbalanced quotes');
  return words;
}

function quote(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

function withoutEmpty(lines: string[][]): string[][] {
  return lines.filter((words) => words.length > 0);
}

/** For each user, its name and then its rules. */
const userLines: ValueType<string[][]> = {
  placeholder: '<name> <rule>...',
  takesManyWords: true,
  parse: (text) => withoutEmpty(text.split('\n').map(splitUser)),
  parseWords: (words) => withoutEmpty([words.length === 1 ? splitUser(words[0]) : [...words]]),
  format: (lines) => lines.map((words) => words.map(quote).join(' ')).join('\n'),
  toLines: (lines) => lines,
};

const security = {
  requirepass: {
    name: 'requirepass',
    summary: "The default user's password. Without one, clients need not log in.",
    type: password,
    default: '',
    access: 'mutable',
    secret: true,
  },
  protectedMode: {
    name: 'protected-mode',
    summary: 'Whether only this machine may connect while the default user has no password.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  user: {
    name: 'user',
    summary: 'Declares a user, with the rules of ACL SETUSER. Repeat it for each user.',
    type: userLines,
    default: '',
    access: 'immutable',
    repeats: 'append',
    secret: true,
    fileOnly: true,
  },
  aclfile: {
    name: 'aclfile',
    summary: 'A file of user lines, which ACL LOAD reads again and ACL SAVE writes.',
    type: string('<path>'),
    default: '',
    access: 'immutable',
  },
  aclPubsubDefault: {
    name: 'acl-pubsub-default',
    summary: 'Whether a new user starts with every channel or with none.',
    type: oneOf('allchannels', 'resetchannels'),
    default: 'resetchannels',
    access: 'mutable',
  },
  acllogMaxLen: {
    name: 'acllog-max-len',
    summary: 'How many entries ACL LOG keeps.',
    type: integer(0, INT32_MAX),
    default: '128',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Security: security };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
