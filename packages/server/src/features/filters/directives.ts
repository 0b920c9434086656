import { ConfigError } from '../../config/config-error.ts';
import type { Directive, DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { ValueType } from '../../config/value-types.ts';

export const MOST_CAPACITY = 2 ** 30;
export const MOST_EXPANSION = 32_768;
/** A higher rate counts as this one. */
export const MOST_ERROR_RATE = 0.25;

const ARGUMENTS: Partial<Record<string, string>> = {
  'bf-error-rate': 'ERROR_RATE',
  'bf-initial-size': 'INITIAL_SIZE',
  'cf-max-expansions': 'CF_MAX_EXPANSIONS',
};

function setting(
  name: string,
  value: string,
  summary: string,
  type: ValueType<number>,
): Directive<number> {
  const place = { module: 'redisbloom', moduleArgument: ARGUMENTS[name] };
  return { name, summary, type, default: value, access: 'mutable', ...place };
}

function count(
  name: string,
  value: string,
  min: number,
  max: number,
  summary: string,
): Directive<number> {
  return setting(name, value, summary, {
    placeholder: '<n>',
    format: String,
    parse(text) {
      if (!/^(0|-?[1-9]\d*)$/.test(text)) throw new ConfigError(`Invalid value for \`${name}\``);
      if (Number(text) >= min && Number(text) <= max) return Number(text);
      throw new ConfigError(`Value for \`${name}\` must be in the range [${min}, ${max}]`);
    },
  });
}

const errorRate: ValueType<number> = {
  placeholder: '<rate>',
  format: String,
  parse(text) {
    const rate = /^[\d.e+-]+$/i.test(text) ? Number(text) : NaN;
    if (Number.isNaN(rate)) throw new ConfigError('Invalid value for `bf-error-rate`');
    if (rate > 0 && rate < 1) return Math.min(rate, MOST_ERROR_RATE);
    throw new ConfigError('Value for `bf-error-rate` must be in the range (0.000000, 1.000000)');
  },
};

// prettier-ignore
const filters = {
  bfErrorRate: setting('bf-error-rate', '0.01', 'The rate of false positives for a Bloom filter that is given none; at most 0.25 counts.', errorRate),
  bfInitialSize: count('bf-initial-size', '100', 1, MOST_CAPACITY, 'The capacity of a Bloom filter that is given none.'),
  bfExpansionFactor: count('bf-expansion-factor', '2', 0, MOST_EXPANSION, 'The EXPANSION of a Bloom filter that is given none; with 0 it does not scale.'),
  cfBucketSize: count('cf-bucket-size', '2', 1, 255, 'The BUCKETSIZE of a cuckoo filter that is given none.'),
  cfInitialSize: count('cf-initial-size', '1024', 2, MOST_CAPACITY, 'The capacity of a cuckoo filter that is given none; at least twice cf-bucket-size.'),
  cfMaxIterations: count('cf-max-iterations', '20', 1, 65_535, 'The MAXITERATIONS of a cuckoo filter that is given none.'),
  cfExpansionFactor: count('cf-expansion-factor', '1', 0, MOST_EXPANSION, 'The EXPANSION of a cuckoo filter that is given none; with 0 it does not scale.'),
  cfMaxExpansions: count('cf-max-expansions', '32', 1, 65_536, 'A cuckoo filter with this many sub-filters takes no more items.'),
} satisfies DirectiveGroup;

export const directives = { 'Bloom and cuckoo filters': filters };

export type FilterSettings = Readonly<ValuesOf<typeof directives>>;

export function checkCuckooSizes({ cfBucketSize, cfInitialSize }: FilterSettings): void {
  if (cfInitialSize >= 2 * cfBucketSize) return;
  throw new ConfigError('Value for `cf-initial-size` must be at least twice `cf-bucket-size`');
}
