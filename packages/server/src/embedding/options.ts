import { reasonOf } from '../base/reason.ts';
import type { ReleaseName } from '../base/release.ts';
import { ConfigError, type Config } from '../config/config.ts';
import type { KeyedDirective } from '../config/directive.ts';
import { parseWords } from '../config/statement.ts';
import { unknownOption } from '../config/unknown-names.ts';
import { NO_DIRECTORY } from '../features/persistence/no-directory.ts';
import { redis, type Settings } from '../redis.ts';
import type { CommandDefinition } from './custom-commands-definition.ts';

/** These act on a whole process, which an embedded server does not own. */
const PROCESS_SETTINGS = ['daemonize', 'pidfile', 'logfile'] as const;

type Size = `${number}${'' | 'b' | 'k' | 'kb' | 'm' | 'mb' | 'g' | 'gb' | 'KB' | 'MB' | 'GB'}`;

/** A setting's value, or its text as in redis.conf. A list of texts is a line for each. */
type Given<Value> = [Value] extends [number]
  ? Value | Size
  : [Value] extends [boolean | string]
    ? Value
    : [Value] extends [readonly unknown[]]
      ? Readonly<Value> | string | readonly string[]
      : Value | string;

type DirectiveOptions = {
  [Key in Exclude<keyof Settings, (typeof PROCESS_SETTINGS)[number]>]?: Given<Settings[Key]>;
};

/** Every directive under its name in camelCase, and what only an embedded server takes. */
export interface ServerOptions extends Omit<
  DirectiveOptions,
  'clusterPort' | 'redisVersion' | 'tlsPort'
> {
  /** The release of Redis to act as, such as `'7.2'`. A patch number is ignored. Default: the newest. */
  redisVersion?: ReleaseName | `${ReleaseName}.${number}` | number;
  /** Without one, or with 0, the system picks a free port. */
  port?: number;
  /** The port to serve with TLS. With `'auto'`, the system picks a free one; 0 serves none. */
  tlsPort?: DirectiveOptions['tlsPort'] | 'auto';
  /** In cluster mode, the bus's port. `'auto'` is a free one, and the default if `port` is free too. */
  clusterPort?: DirectiveOptions['clusterPort'] | 'auto';
  /** Serves HTTP on a free port, unless `httpPort` names one. The server's `http` tells where. */
  http?: boolean;
  /** Where files are loaded from and saved to. Without it there are none. */
  dir?: string;
  /** An integer that makes the order of keys and fields, and random commands, repeatable. */
  seed?: number;
  /** Takes each line of the log. Without it there is none. */
  log?: (line: string) => void;
  /** Commands of your own. */
  commands?: readonly CommandDefinition[];
}

function valueOf(directive: KeyedDirective, given: unknown): unknown {
  const isText = (line: unknown): line is string => typeof line === 'string';
  try {
    if (isText(given)) return parseWords(directive, [given]);
    if (!Array.isArray(given) || given.length === 0 || !given.every(isText)) return given;
    if (directive.repeats === undefined) return parseWords(directive, given);
    return given.reduce<unknown>((value, line) => parseWords(directive, [line], value), undefined);
  } catch (error) {
    throw new ConfigError(`Invalid value for '${directive.key}': ${reasonOf(error)}`);
  }
}

function forbidFiles(config: Config<Settings>): void {
  const { values } = config;
  const check = (): void => {
    if (values.dir !== '') return;
    const writes = values.appendonly || values.loopTrace || values.save.length > 0;
    if (writes) throw new ConfigError(NO_DIRECTORY);
  };
  check();
  config.onChange(['appendonly', 'loopTrace', 'save'], check);
}

/** The settings that options ask for. A mistake throws an error of one line, which may suggest `further` names. */
export function configOf(
  { seed, log, commands, http, ...given }: ServerOptions,
  further: readonly string[] = [],
): Config<Settings> {
  if (seed !== undefined && !Number.isSafeInteger(seed)) {
    throw new TypeError("'seed' must be an integer");
  }
  if (log !== undefined && typeof log !== 'function') {
    throw new TypeError("'log' must be a function that takes a line");
  }
  if (commands !== undefined && !Array.isArray(commands)) {
    throw new TypeError("'commands' must be an array of definitions");
  }
  if (http !== undefined && typeof http !== 'boolean') {
    throw new TypeError("'http' must be true or false");
  }
  if (http) given.httpPort ||= 'auto';
  const keepsFiles = given.dir !== undefined;
  const settings: Record<string, unknown> = { bind: ['127.0.0.1'], port: 0 };
  if (!keepsFiles) settings.save = [];
  for (const [key, value] of Object.entries(given)) {
    const isFreePort = value === 'auto' && (key === 'tlsPort' || key === 'clusterPort');
    if (value === undefined || isFreePort) continue;
    if (PROCESS_SETTINGS.some((name) => name === key)) {
      throw new ConfigError(`'${key}' is for the binary: an embedded server has no process`);
    }
    const directive = redis.schema.directives.find((candidate) => candidate.key === key);
    if (directive === undefined) {
      throw unknownOption(redis.schema, key, {
        own: ['seed', 'log', 'commands', 'http', ...further],
        lacking: PROCESS_SETTINGS,
      });
    }
    // As a number, 7.0 is 7.
    const isWhole = key === 'redisVersion' && Number.isInteger(value);
    settings[key] = valueOf(directive, isWhole ? `${Number(value)}.0` : value);
  }
  const config = redis.configure(settings, undefined, { usesDisk: keepsFiles });
  if (!keepsFiles) forbidFiles(config);
  return config;
}
