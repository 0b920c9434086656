import type { Args } from '../../core/dispatch/args.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { EX, EXAT, PX, PXAT, type TimeForm } from '../expiry-time.ts';

export interface StringOptions {
  condition: 'nx' | 'xx' | undefined;
  get: boolean;
  /** `flag` is SET's KEEPTTL or GETEX's PERSIST. */
  expiry: TimeForm | 'flag' | undefined;
  /** The argument that holds the time. */
  timeIndex: number;
}

function timeForm(args: Args, index: number): TimeForm | undefined {
  if (args.is(index, 'ex')) return EX;
  if (args.is(index, 'px')) return PX;
  if (args.is(index, 'exat')) return EXAT;
  return args.is(index, 'pxat') ? PXAT : undefined;
}

/** An option may be repeated, but not contradicted. */
function choose<T>(chosen: T | undefined, next: T): T {
  if (chosen !== undefined && chosen !== next) throw syntaxError();
  return next;
}

export function readStringOptions(args: Args, command: 'set' | 'getex'): StringOptions {
  const isSet = command === 'set';
  const options: StringOptions = {
    condition: undefined,
    get: false,
    expiry: undefined,
    timeIndex: 0,
  };
  for (let i = isSet ? 3 : 2; i < args.count; i++) {
    const form = timeForm(args, i);
    if (form !== undefined && i + 1 < args.count) {
      options.expiry = choose(options.expiry, form);
      options.timeIndex = ++i;
    } else if (args.is(i, isSet ? 'keepttl' : 'persist')) {
      options.expiry = choose(options.expiry, 'flag');
    } else if (isSet && (args.is(i, 'nx') || args.is(i, 'xx'))) {
      options.condition = choose(options.condition, args.is(i, 'nx') ? 'nx' : 'xx');
    } else if (isSet && args.is(i, 'get')) {
      options.get = true;
    } else {
      throw syntaxError();
    }
  }
  return options;
}
