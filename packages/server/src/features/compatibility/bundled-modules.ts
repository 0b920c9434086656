import type { Log } from '../../base/log.ts';
import { ConfigError } from '../../config/config-error.ts';
import type { Directive } from '../../config/directive.ts';
import { lineOf, splitQuoted } from '../../config/file-text.ts';
import type { ValueType } from '../../config/value-types.ts';

/** The modules that come with Redis 8, whose files and images load them unasked. */
const BUNDLED = /(?:^|[/\\])(?:redisbloom|redisearch|redistimeseries|rejson)\.(?:so|dylib)$/;

function parseModule(words: readonly string[] | undefined): string[][] {
  if (words !== undefined && BUNDLED.test(words[0] ?? '')) return [[...words]];
  throw new ConfigError('loadmodule is not supported: modules cannot be loaded');
}

/** For each module, its path and then its arguments. */
const modules: ValueType<readonly string[][]> = {
  placeholder: '<path> [<argument>]...',
  takesManyWords: true,
  parse: (text) => text.split('\n').flatMap((line) => (line ? parseModule(splitQuoted(line)) : [])),
  parseWords: parseModule,
  format: (value) => value.map(lineOf).join('\n'),
  toLines: (value) => [...value],
};

export const loadmodule = {
  name: 'loadmodule',
  summary: 'A module that comes with Redis 8 is passed over with a warning. Any other is refused.',
  type: modules,
  default: '',
  access: 'immutable',
  repeats: 'append',
  fileOnly: true,
} satisfies Directive<readonly string[][]>;

export function warnOfModules(wanted: readonly string[][], log: Log): void {
  for (const [path] of wanted) {
    log.warning(`The module ${path} is not loaded, so its commands are unknown.`);
  }
}
