import type { Args } from '../../../core/dispatch/args.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import { MOST_CAPACITY, MOST_ERROR_RATE, MOST_EXPANSION } from '../directives.ts';
import type { FilterSettings } from '../directives.ts';

export interface BloomOptions {
  capacity: number;
  errorRate: number;
  expansion: number;
  scales: boolean;
}

export function defaultOptions(settings: FilterSettings): BloomOptions {
  const {
    bfInitialSize: capacity,
    bfErrorRate: errorRate,
    bfExpansionFactor: expansion,
  } = settings;
  return { capacity, errorRate, expansion, scales: true };
}

function errorRateAt(args: Args, index: number, malformed: string, outside = malformed): number {
  const rate = args.double(index, malformed);
  if (rate <= 0 || rate >= 1) throw new CommandError(outside);
  return Math.min(rate, MOST_ERROR_RATE);
}

/** As in Redis, BF.RESERVE passes over words that it does not know. */
export function reserveOptions(args: Args, settings: FilterSettings): BloomOptions {
  if (args.count > 7) throw arityError('bf.reserve');
  const options = defaultOptions(settings);
  const range = 'ERR error rate must be in the range (0.000000, 1.000000)';
  options.errorRate = errorRateAt(args, 2, 'ERR bad error rate', range);
  options.capacity = args.integer(3, 'ERR bad capacity');
  if (options.capacity < 1 || options.capacity > MOST_CAPACITY) {
    throw new CommandError(`ERR capacity must be in the range [1, ${MOST_CAPACITY}]`);
  }
  const words = Array.from({ length: args.count }, (_, i) => (i < 4 ? '' : args.keyword(i)));
  options.scales = !words.includes('nonscaling');
  const at = words.indexOf('expansion') + 1;
  if (at === 0) return options;
  if (at === args.count) throw new CommandError('ERR no expansion');
  options.expansion = args.integer(at, 'ERR bad expansion');
  if (options.expansion !== 0 && !options.scales) {
    throw new CommandError('Nonscaling filters cannot expand');
  }
  if (options.expansion < 0 || options.expansion > MOST_EXPANSION) {
    throw new CommandError(`ERR expansion must be in the range [0, ${MOST_EXPANSION}]`);
  }
  return options;
}

/** As in Redis, an option of BF.INSERT is known by its first letters. */
export function insertOptions(
  args: Args,
  settings: FilterSettings,
): { options: BloomOptions; creates: boolean; first: number } {
  const options = defaultOptions(settings);
  let creates = true;
  for (let index = 2; index < args.count; index++) {
    const word = args.keyword(index);
    if (!/^[icen]/.test(word)) throw new CommandError('Unknown argument received');
    if (word.startsWith('n')) {
      if (word.startsWith('noc')) creates = false;
      else options.scales = false;
      continue;
    }
    if (++index === args.count) break;
    if (word.startsWith('i')) return { options, creates, first: index };
    if (word.startsWith('c')) {
      options.capacity = args.integerIn(index, 1, MOST_CAPACITY, 'Bad capacity');
    } else if (word.startsWith('er')) {
      options.errorRate = errorRateAt(args, index, 'Bad error rate');
    } else {
      options.expansion = args.integerIn(index, 0, MOST_EXPANSION, 'Bad expansion');
    }
  }
  throw arityError('bf.insert');
}
