import { Release, type ReleaseName } from '../../base/release.ts';
import { ConfigError } from '../config-error.ts';
import type { Directive } from '../directive.ts';
import { lineOf, splitQuoted } from '../file-text.ts';
import type { ValueType } from '../value-types.ts';

/** The modules that come with Redis 8, whose files and images load them unasked. */
const BUNDLED = /(?:^|[/\\])(redisbloom|redisearch|redistimeseries|rejson)\.(?:so|dylib)$/;

/** A module's path, and then its arguments. */
export type ModuleLine = readonly string[];

export interface ModuleSettings {
  readonly redisVersion: ReleaseName;
  readonly loadmodule: readonly ModuleLine[];
}

/** The name of a bundled module's file, without its folder and extension. */
export function moduleFile([path = '']: ModuleLine): string | undefined {
  return BUNDLED.exec(path)?.[1];
}

/** Redis 8 has its modules unasked. An older release, like Redis Stack, has to load them. */
export function wantsModule({ redisVersion, loadmodule }: ModuleSettings, file: string): boolean {
  return (
    new Release(redisVersion).has('8.0') || loadmodule.some((line) => moduleFile(line) === file)
  );
}

function parseModule(words: readonly string[] | undefined): string[][] {
  if (words !== undefined && moduleFile(words) !== undefined) return [[...words]];
  throw new ConfigError('loadmodule is not supported: only JSON and the filters are built in');
}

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
  summary:
    'rejson.so and redisbloom.so turn on the built-in JSON and filters before Redis 8; no file is read. Search and time series are passed over with a warning, and other modules refused.',
  type: modules,
  default: '',
  access: 'immutable',
  repeats: 'append',
  fileOnly: true,
} satisfies Directive<readonly string[][]>;
