import { reasonOf } from '../../base/reason.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { DebugSubcommand } from '../debug/subcommands.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import type { Log } from '../../base/log.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { LOADING, type Loading } from './loading.ts';
import type { Restorer } from './restorer.ts';
import type { Saver } from './saver.ts';
import type { Snapshots } from './snapshots.ts';

const ALREADY_SAVING = 'ERR Background save already in progress';
const WALK_RUNNING =
  "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible.";

function throwIfFailed(failure: string | undefined): void {
  if (failure !== undefined) throw new CommandError(`ERR ${toByteString(failure)}`);
}

/** A snapshot that began now would hold half of a transaction or script. */
function isNested({ queued, caller }: Client): boolean {
  return queued !== undefined || caller !== undefined;
}

export function saveCommands(saver: Saver, snapshots: Snapshots): CommandSpec[] {
  const save = defineCommand({
    name: 'save',
    summary: 'Writes a snapshot, and serves nobody meanwhile.',
    since: '1.0.0',
    arity: 1,
    flags: ['admin', 'noscript', 'no_async_loading', 'no_multi'],
    run({ reply }) {
      if (saver.busy) throw new CommandError(ALREADY_SAVING);
      throwIfFailed(saver.saveNow());
      reply.ok();
    },
  });

  const bgsave = defineCommand({
    name: 'bgsave',
    summary: 'Writes a snapshot of this instant while requests go on.',
    since: '1.0.0',
    syntax: '[SCHEDULE]',
    arity: -1,
    flags: ['admin', 'noscript', 'no_async_loading'],
    run(client) {
      const { args, reply } = client;
      const schedule = args.count === 2 && args.is(1, 'schedule');
      if (args.count > 1 && !schedule) throw syntaxError();
      if (saver.busy) throw new CommandError(ALREADY_SAVING);
      if (snapshots.purpose === undefined && !isNested(client)) {
        throwIfFailed(saver.saveInBackground());
        return reply.simple('Background saving started');
      }
      if (!schedule && !isNested(client)) throw new CommandError(WALK_RUNNING);
      saver.scheduled = true;
      reply.simple('Background saving scheduled');
    },
  });

  const lastsave = defineCommand({
    name: 'lastsave',
    summary: 'Returns the Unix time of the last snapshot that succeeded.',
    since: '1.0.0',
    arity: 1,
    flags: ['loading', 'stale', 'fast'],
    categories: ['admin', 'dangerous'],
    tips: ['nondeterministic_output'],
    run: ({ reply }) => reply.integer(Math.floor(saver.savedAt / 1000)),
  });

  return [save, bgsave, lastsave];
}

export function reloadSubcommand(
  saver: Saver,
  restorer: Restorer,
  loading: Loading,
  log: Log,
): DebugSubcommand {
  return {
    name: 'reload',
    summary: 'Saves, empties the server and loads the file. MERGE lets its keys replace others.',
    syntax: '[NOSAVE] [NOFLUSH] [MERGE]',
    takes: [0, Infinity],
    run({ args, reply, effects }) {
      const options = args.from(2).map((_, i) => args.keyword(2 + i));
      if (!options.every((option) => ['nosave', 'noflush', 'merge'].includes(option))) {
        throw new CommandError(
          'ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.',
        );
      }
      if (loading.incomplete) throw new CommandError(LOADING);
      effects.propagation = 'never';
      if (!options.includes('nosave')) throwIfFailed(saver.saveNow());
      try {
        const [flush, merge] = [!options.includes('noflush'), options.includes('merge')];
        restorer.reload(saver.path, { flush, merge });
      } catch (error) {
        log.warning(reasonOf(error));
        throw new CommandError('ERR Error trying to load the RDB dump, check server logs.', {
          cause: error,
        });
      }
      reply.ok();
    },
  };
}
