import { KEEP_EXPIRY, NO_EXPIRY, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { readPositiveTime, timeFormAt, type TimeForm } from '../expiry-time.ts';
import { comparisonAt, type Comparison } from './comparison.ts';

export interface StringOptions {
  condition: 'nx' | 'xx' | undefined;
  comparison: Comparison | undefined;
  /** The argument to compare with. */
  operandIndex: number;
  get: boolean;
  /** `flag` is GETEX's PERSIST, and the others' KEEPTTL. */
  expiry: TimeForm | 'flag' | undefined;
  /** The argument that holds the time. */
  timeIndex: number;
}

/** An option may be repeated, but not contradicted. */
function choose<T>(chosen: T | undefined, next: T): T {
  if (chosen !== undefined && chosen !== next) throw syntaxError();
  return next;
}

export function readStringOptions(
  client: Client,
  command: 'set' | 'getex' | 'msetex',
  first: number,
): StringOptions {
  const { args } = client;
  const stores = command !== 'getex';
  const options: StringOptions = {
    condition: undefined,
    comparison: undefined,
    operandIndex: 0,
    get: false,
    expiry: undefined,
    timeIndex: 0,
  };
  for (let i = first; i < args.count; i++) {
    const form = timeFormAt(args, i);
    if (form !== undefined && i + 1 < args.count) {
      options.expiry = choose(options.expiry, form);
      options.timeIndex = ++i;
    } else if (args.is(i, stores ? 'keepttl' : 'persist')) {
      options.expiry = choose(options.expiry, 'flag');
    } else if (stores && (args.is(i, 'nx') || args.is(i, 'xx'))) {
      options.condition = choose(options.condition, args.is(i, 'nx') ? 'nx' : 'xx');
    } else if (command === 'set' && args.is(i, 'get')) {
      options.get = true;
    } else {
      const comparison = command === 'set' && client.knows('8.4') && comparisonAt(args, i);
      // Redis takes NX or XX after a comparison, though not before one.
      if (!comparison || ++i === args.count || options.condition) throw syntaxError();
      options.comparison = choose(options.comparison, comparison);
      options.operandIndex = i;
    }
  }
  return options;
}

/** The expiry that a stored string is to have. */
export function expiryToStore(client: Client, { expiry, timeIndex }: StringOptions): Int64 {
  if (typeof expiry === 'object') return readPositiveTime(client, timeIndex, expiry);
  return expiry === 'flag' ? KEEP_EXPIRY : NO_EXPIRY;
}
