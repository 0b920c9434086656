import { reasonOf } from '../../../base/reason.ts';
import type { Waits } from '../../../commands/blocking/waits.ts';
import type { DebugSubcommand, DebugSubcommands } from '../../debug/subcommands.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { toByteString } from '../../../base/text/byte-string.ts';
import { LOADING } from '../loading.ts';
import { AppendOnlyLog, type LogParts } from './append-only-log.ts';
import { AofWaits } from './wait-aof.ts';

type Shared = 'snapshots' | 'loading' | 'disk' | 'libraries';

export interface Aof {
  /** Loads the log at start-up. If there is none, it begins one from what `loadRdb` brings. */
  start(loadRdb: () => Promise<void>): Promise<void>;
  /** Writes and flushes what is pending. Returns why that cannot be made safe, if so. */
  prepareShutdown(): string | undefined;
  readonly waits: AofWaits;
  readonly log: Pick<AppendOnlyLog, 'state' | 'appender' | 'startOver'>;
}

function rewriteCommand(log: AppendOnlyLog): CommandSpec {
  return defineCommand({
    name: 'bgrewriteaof',
    summary: 'Replaces the append-only file by a shorter one, while requests go on.',
    since: '1.0.0',
    arity: 1,
    flags: ['admin', 'noscript', 'no_async_loading'],
    run({ reply }) {
      if (log.rewriter.running) {
        throw new CommandError('ERR Background append only file rewriting already in progress');
      }
      try {
        reply.simple(`Background append only file rewriting ${log.requestRewrite()}`);
      } catch (cause) {
        throw new CommandError(
          "ERR Can't execute an AOF background rewriting. Please check the server logs for more information.",
          { cause },
        );
      }
    },
  });
}

function reloadSubcommand(log: AppendOnlyLog, { loading }: LogParts): DebugSubcommand {
  return {
    name: 'loadaof',
    summary: 'Replaces the data by what the append-only file holds.',
    takes: [0, 0],
    run({ reply, effects }) {
      if (loading.incomplete) throw new CommandError(LOADING);
      effects.propagation = 'never';
      try {
        log.reload();
      } catch (error) {
        throw new CommandError(toByteString(`ERR ${reasonOf(error)}`));
      }
      reply.ok();
    },
  };
}

/** Adds the append-only file, with its commands, cron jobs and INFO fields. */
export function addAof(
  core: Omit<LogParts, Shared>,
  features: Pick<LogParts, Shared> & { readonly debug: DebugSubcommands; readonly waits: Waits },
): Aof {
  const parts = { ...core, ...features };
  const log = new AppendOnlyLog(parts);
  const waits = new AofWaits(log, features.waits, core.config.values);
  log.appender.onSynced.add(waits.review);
  log.rewriter.onInstalled.add(waits.review);
  core.config.onChange(['appendonly'], waits.review);
  core.commands.add('server', [rewriteCommand(log)]);
  core.commands.add('generic', [waits.command]);
  features.debug.add(reloadSubcommand(log, parts));
  return {
    start: (loadRdb) => log.start(loadRdb),
    prepareShutdown: () => log.secure(),
    waits,
    log,
  };
}
