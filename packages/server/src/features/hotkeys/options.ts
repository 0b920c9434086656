import { SLOT_COUNT } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import type { Sharding } from '../../core/dispatch/sharding.ts';

export interface Options {
  cpu: boolean;
  net: boolean;
  /** How many keys each ranking shows. */
  count: number;
  durationMs: number;
  /** One command in so many is looked at. */
  sample: number;
  /** The only slots whose keys are ranked. */
  slots?: ReadonlySet<number>;
}

/** Reads the count at `index`, and so many slots. */
function readSlots(args: Args, index: number, sharding: Sharding): Set<number> {
  const error = `ERR SLOTS count must be between 1 and ${SLOT_COUNT}`;
  const last = index + args.integerIn(index, 1, SLOT_COUNT, error);
  if (last >= args.count) throw new CommandError('ERR not enough slot numbers provided');
  const slots = new Set<number>();
  for (let i = index + 1; i <= last; i++) {
    const slot = args.integerIn(i, 0, SLOT_COUNT - 1, 'ERR Invalid or out of range slot');
    if (!sharding.owns(slot)) throw new CommandError(`ERR slot ${slot} not handled by this node`);
    if (slots.has(slot)) throw new CommandError('ERR duplicate slot number');
    slots.add(slot);
  }
  return slots;
}

/** Reads the arguments of HOTKEYS START. */
export function readOptions(args: Args, sharding: Sharding | undefined): Options {
  if (args.count < 4 || !args.is(2, 'metrics')) {
    throw new CommandError('ERR METRICS parameter is required');
  }
  const end = 4 + args.integerIn(3, 1, 2, 'ERR METRICS count must be > 0 and <= 2');
  if (end > args.count) {
    throw new CommandError('ERR METRICS count does not match number of metric types provided');
  }
  const options: Options = { cpu: false, net: false, count: 10, durationMs: Infinity, sample: 1 };
  for (let i = 4; i < end; i++) {
    const metric = args.keyword(i);
    if (metric !== 'cpu' && metric !== 'net') continue;
    if (options[metric]) {
      throw new CommandError(`ERR METRICS ${metric.toUpperCase()} defined more than once!`);
    }
    options[metric] = true;
  }
  if (!options.cpu && !options.net) {
    throw new CommandError('ERR METRICS no valid metrics passed. Supported: CPU|NET');
  }
  for (let i = end; i < args.count; i += 2) {
    const upTo = (max: number, error: string): number => args.integerIn(i + 1, 1, max, error);
    switch (i + 1 < args.count ? args.keyword(i) : '') {
      case 'count':
        options.count = upTo(64, 'ERR COUNT must be between 1 and 64');
        break;
      case 'duration':
        options.durationMs = 1000 * upTo(1e6, 'ERR DURATION must be between 1 and 1000000');
        break;
      case 'sample':
        options.sample = upTo(2 ** 31 - 1, 'ERR SAMPLE ratio must be positive');
        break;
      case 'slots':
        if (!sharding)
          throw new CommandError('ERR SLOTS parameter cannot be used in non-cluster mode');
        if (options.slots) throw new CommandError('ERR SLOTS parameter already specified');
        options.slots = readSlots(args, i + 1, sharding);
        i += options.slots.size;
        break;
      default:
        throw syntaxError();
    }
  }
  return options;
}
