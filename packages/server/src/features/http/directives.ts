import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { integer, refined, string, wordList, type ValueType } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const port: ValueType<number | 'auto'> = {
  placeholder: '<n>|auto',
  parse: (text) => (text.toLowerCase() === 'auto' ? 'auto' : integer(0, 65535).parse(text)),
  format: String,
};

const token = refined(string('<token>'), (text) => {
  if (/^[!-~]*$/.test(text)) return text;
  throw new ConfigError('http-token must be printable ASCII, without spaces');
});

const hosts = refined(wordList('<name>'), (names) => {
  if (names.every((name) => /^(?:[\w.-]+|[\da-f.]*:[\da-f.]*:[\da-f:.]*)$/i.test(name)))
    return names;
  throw new ConfigError('http-hosts takes names and addresses, without a scheme, port or wildcard');
});

const http = {
  httpPort: {
    name: 'http-port',
    summary: "The port for Upstash's REST protocol, /metrics and the page; 0 turns HTTP off.",
    type: port,
    default: '0',
    access: 'immutable',
  },
  httpToken: {
    name: 'http-token',
    summary: 'What HTTP requests must bring; if empty, a random one is made and logged.',
    type: token,
    default: '',
    access: 'immutable',
    secret: true,
    fileOnly: true,
  },
  httpUser: {
    name: 'http-user',
    summary: 'The user that the token logs in as; if empty, it is like a client that sent no AUTH.',
    type: string('<name>'),
    default: '',
    access: 'immutable',
  },
  httpHosts: {
    name: 'http-hosts',
    summary: 'Further names that the Host header may give, such as that of a container.',
    type: hosts,
    default: '',
    access: 'immutable',
  },
} satisfies DirectiveGroup;

export const directives = { HTTP: http };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
