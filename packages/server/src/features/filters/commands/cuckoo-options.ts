import type { Args } from '../../../core/dispatch/args.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import { MOST_CAPACITY, MOST_EXPANSION, type FilterSettings } from '../directives.ts';
import { MOST_ITERATIONS, MOST_SLOTS, planFilter, type CuckooPlan } from '../store/cuckoo-plan.ts';

export function defaultPlan(
  settings: FilterSettings,
  capacity = settings.cfInitialSize,
): CuckooPlan {
  const { cfBucketSize, cfMaxIterations, cfExpansionFactor } = settings;
  return planFilter(capacity, cfBucketSize, cfMaxIterations, cfExpansionFactor);
}

/** As in Redis, the first mention of an option counts, and unknown ones are passed over. */
function optionOf(args: Args, name: string, min: number, max: number): number | undefined {
  const word = name.toLowerCase();
  let index = 3;
  while (index < args.count && !args.is(index, word)) index++;
  if (index === args.count) return undefined;
  const malformed = `Couldn't parse ${name}`;
  if (index + 1 === args.count) throw new CommandError(malformed);
  const value = args.integer(index + 1, malformed);
  if (value >= min && value <= max) return value;
  throw new CommandError(`${name}: value must be in the range [${min}, ${max}]`);
}

export function reservePlan(args: Args, settings: FilterSettings): CuckooPlan {
  if (args.count % 2 === 0) throw arityError('cf.reserve');
  const capacity = args.integer(2, 'Bad capacity');
  const moves = optionOf(args, 'MAXITERATIONS', 1, MOST_ITERATIONS) ?? settings.cfMaxIterations;
  const bucketSize = optionOf(args, 'BUCKETSIZE', 1, MOST_SLOTS) ?? settings.cfBucketSize;
  const expansion = optionOf(args, 'EXPANSION', 0, MOST_EXPANSION) ?? settings.cfExpansionFactor;
  if (capacity < 2 * bucketSize || capacity > MOST_CAPACITY) {
    throw new CommandError(`Capacity must be in the range [2 * BUCKETSIZE, ${MOST_CAPACITY}]`);
  }
  return planFilter(capacity, bucketSize, moves, expansion);
}

/** As in Redis, an option of CF.INSERT is known by its first letter. */
export function insertOptions(
  args: Args,
  command: string,
  leastCapacity: number,
): { capacity: number | undefined; creates: boolean; first: number } {
  let capacity: number | undefined;
  let creates = true;
  for (let index = 2; index < args.count; index++) {
    const word = args.keyword(index);
    if (!/^[icn]/.test(word)) throw new CommandError('Unknown argument received');
    if (word.startsWith('n')) {
      creates = false;
      continue;
    }
    if (++index === args.count) break;
    if (word.startsWith('i')) return { capacity, creates, first: index };
    capacity = args.integer(index, 'Bad capacity');
    if (capacity < leastCapacity || capacity > MOST_CAPACITY) {
      throw new CommandError(
        `Capacity must be in the range [cf-bucket-size * 2, ${MOST_CAPACITY}]`,
      );
    }
  }
  throw arityError(command);
}
