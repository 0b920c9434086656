import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Command } from '../../core/dispatch/command.ts';

const REDACTED = sliceOf('(redacted)');

/** An argument as the slow log and monitors may show it. */
export function shownArgument({ spec }: Command, args: Args, index: number): Slice {
  return spec.isSecret?.(args, index) ? REDACTED : args.at(index);
}
