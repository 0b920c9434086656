import { memorySize } from '../../config/value-types.ts';
import type { KeyspaceJobs } from '../../core/upkeep/keyspace-jobs.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Parts } from './directives.ts';
import type { DebugSubcommand } from './subcommands.ts';

const LARGEST_PLAIN_THRESHOLD = 2 ** 32 - 2 ** 20;
const DEFAULT_PLAIN_THRESHOLD = 2 ** 30;

/** Redis reads these switches leniently: whatever does not begin with a number is off. */
function isOn(args: Args): boolean {
  return Boolean(Number.parseInt(args.excerpt(2), 10));
}

function plainThreshold(args: Args): number {
  try {
    const bytes = memorySize(0).parse(args.excerpt(2));
    if (bytes <= LARGEST_PLAIN_THRESHOLD) return bytes || DEFAULT_PLAIN_THRESHOLD;
  } catch {
    // What is no size gets the same reply as one that is too large.
  }
  throw new CommandError('ERR argument must be a memory value bigger than 1 and smaller than 4gb');
}

/** The subcommands that change how the server runs. */
export function controlSubcommands(
  { cron, keyspace }: Parts<'cron' | 'keyspace'>,
  jobs: KeyspaceJobs,
): DebugSubcommand[] {
  return [
    {
      name: 'set-active-expire',
      summary: 'With 0, leaves each expired key until a command meets it.',
      syntax: '<0 | 1>',
      takes: [1, 1],
      run({ args, reply }) {
        jobs.expiring = isOn(args);
        reply.ok();
      },
    },
    {
      name: 'set-allow-access-expired',
      summary: 'With 1, keeps expired keys and fields, and lets commands see them.',
      syntax: '<0 | 1>',
      takes: [1, 1],
      run({ args, reply }) {
        keyspace.expiry.ignored = isOn(args);
        reply.ok();
      },
    },
    {
      name: 'pause-cron',
      summary: 'With 1, stops all periodic work.',
      syntax: '<0 | 1>',
      takes: [1, 1],
      run({ args, reply }) {
        cron.paused = isOn(args);
        reply.ok();
      },
    },
    {
      name: 'quicklist-packed-threshold',
      summary: 'Gives list elements of this size a block each. 0 restores the default.',
      syntax: 'size',
      takes: [1, 1],
      run({ args, reply }) {
        keyspace.values.lists.plainThreshold = plainThreshold(args);
        reply.ok();
      },
    },
    {
      name: 'sleep',
      summary: 'Halts the thread that the server runs on. The time may have a fraction.',
      syntax: 'seconds',
      takes: [1, 1],
      run({ args, reply }) {
        const ms = Number.parseFloat(args.excerpt(2)) * 1000;
        if (ms > 0 && ms < Infinity)
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
        reply.ok();
      },
    },
  ];
}
