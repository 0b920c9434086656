import { TRIM_PERIOD_MS, type ChunkPool } from '../../core/chunk-pool.ts';
import type { DebugSubcommand } from '../debug/subcommands.ts';
import { subcommandError } from '../../core/dispatch/command-table.ts';

/** Redis resizes each client's reply buffer. What grows and shrinks here is the pool that all share. */
export function replyBufferSubcommand(chunks: ChunkPool): DebugSubcommand {
  return {
    name: 'replybuffer',
    summary: 'Sets whether, or after how many milliseconds, unneeded reply buffers are freed.',
    syntax: '<RESIZING <0 | 1> | PEAK-RESET-TIME <NEVER | RESET | milliseconds>>',
    takes: [2, 2],
    run({ args, reply }) {
      if (args.is(2, 'resizing')) chunks.trimming = args.integer(3) !== 0;
      else if (!args.is(2, 'peak-reset-time')) {
        throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      } else if (args.is(3, 'never')) chunks.trimPeriodMs = Infinity;
      else chunks.trimPeriodMs = args.is(3, 'reset') ? TRIM_PERIOD_MS : args.natural(3);
      reply.ok();
    },
  };
}
