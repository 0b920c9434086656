import { ConfigError, quote } from './config-error.ts';
import { refusalOf } from './other-names.ts';
import type { Schema } from './schema.ts';
import { suggestName } from './suggestions.ts';

function asTyped(names: readonly string[]): [string, string][] {
  return names.map((name) => [name, name]);
}

export function unknownDirective({ byName }: Schema, typed: string): string {
  // Some files of other tools say `name=value` or `name: value`.
  const [name] = typed.split(/[=:]/);
  const meant = suggestName(name, asTyped(['include', ...byName.keys()]));
  const advice = meant === undefined ? '' : ` The nearest valid name is ${meant}.`;
  return refusalOf(typed.toLowerCase()) ?? `Unknown directive ${quote(typed)}.${advice}`;
}

export function unknownFlag({ byName }: Schema, typed: string): ConfigError {
  const [name] = typed.replace(/^\p{Pd}+/u, '').split(/[=\s]/);
  const names = ['help', 'version', 'include', ...byName.keys()];
  const meant = suggestName(name, asTyped(names));
  const advice =
    meant === undefined ? '--help all lists the flags.' : `The nearest valid flag is --${meant}.`;
  return new ConfigError(
    refusalOf(name.toLowerCase()) ?? `Unknown flag ${quote(typed)}. ${advice}`,
  );
}

/** For an embedded server, which has options of its own, and lacks some of the settings. */
export function unknownOption(
  { directives }: Schema,
  typed: string,
  { own, lacking }: { own: readonly string[]; lacking: readonly string[] },
): ConfigError {
  const spellings = directives
    .filter(({ key }) => !lacking.includes(key))
    .flatMap(({ key, name, aliases = [] }) => [name, ...aliases].map((one) => [one, key] as const));
  const meant = suggestName(typed, [...asTyped(own), ...spellings]);
  const advice =
    refusalOf(typed.replace(/(?<=[a-z])[A-Z]/g, '-$&').toLowerCase()) ??
    (meant && `The nearest valid name is ${meant}.`);
  return new ConfigError(`Unknown setting ${quote(typed)}.${advice ? ` ${advice}` : ''}`);
}
