import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import { INT32_MAX, integer, yesNo, type ValueType } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';

const NAME_OF_PERCENTILES = 'latency-tracking-info-percentiles';
const MAX_PERCENTILES = 100;

function parsePercentile(word: string): number {
  if (!/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word)) {
    throw new ConfigError(`Invalid ${NAME_OF_PERCENTILES} parameters`);
  }
  const value = Number(word);
  if (value >= 0 && value <= 100) return Number(value.toFixed(6));
  throw new ConfigError(`${NAME_OF_PERCENTILES} parameters should sit between [0.0,100.0]`);
}

const percentiles: ValueType<number[]> = {
  placeholder: '<percent>...',
  takesManyWords: true,
  parse(text) {
    const words = text.split(/[ \t]+/).filter((word) => word !== '');
    if (words.length <= MAX_PERCENTILES) return words.map(parsePercentile);
    throw new ConfigError(`at most ${MAX_PERCENTILES} percentiles can be reported`);
  },
  format: (values) => values.join(' '),
};

const observability = {
  slowlogLogSlowerThan: {
    name: 'slowlog-log-slower-than',
    otherName: 'commandlog-execution-slower-than',
    summary: 'Commands that take this long enter the slow log; 0 is all of them, and -1 is none.',
    type: integer(-1, Number.MAX_SAFE_INTEGER, '<microseconds>'),
    default: '10000',
    access: 'mutable',
  },
  slowlogMaxLen: {
    name: 'slowlog-max-len',
    otherName: 'commandlog-slow-execution-max-len',
    summary: 'How many commands the slow log keeps.',
    type: integer(0, Number.MAX_SAFE_INTEGER),
    default: '128',
    access: 'mutable',
  },
  slowlogEntryMaxArgc: {
    name: 'slowlog-entry-max-argc',
    summary: 'How many arguments of a command the slow log keeps.',
    since: '8.8',
    type: integer(2, INT32_MAX),
    default: '32',
    access: 'mutable',
  },
  slowlogEntryMaxStringLen: {
    name: 'slowlog-entry-max-string-len',
    summary: 'How many bytes of an argument the slow log keeps, up to 65,000.',
    since: '8.8',
    type: integer(1, Number.MAX_SAFE_INTEGER, '<bytes>'),
    default: '128',
    access: 'mutable',
  },
  keyMemoryHistograms: {
    name: 'key-memory-histograms',
    summary: 'Has no effect: INFO keysizes counts values by their lengths alone.',
    since: '8.6',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  latencyMonitorThreshold: {
    name: 'latency-monitor-threshold',
    summary: 'Stalls that last this long are recorded for LATENCY; 0 records none.',
    type: integer(0, Number.MAX_SAFE_INTEGER, '<ms>'),
    default: '0',
    access: 'mutable',
  },
  latencyTracking: {
    name: 'latency-tracking',
    since: '7.0',
    summary: 'Whether each command keeps a histogram of its durations.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  latencyTrackingInfoPercentiles: {
    name: NAME_OF_PERCENTILES,
    summary: 'The percentiles that INFO latencystats shows.',
    type: percentiles,
    default: '50 99 99.9',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Observability: observability };

export type Settings = CoreSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
