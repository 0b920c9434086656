import { SHUTDOWN_OPTIONS } from '../../config/directives/shutdown.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { FOR_EVER, type Waits } from '../blocking/waits.ts';
import type { CoreParts } from '../../core/core.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';

const SHUTDOWN_FAILED = 'ERR Errors trying to SHUTDOWN. Check logs.';

export function shutdownCommand(
  { lifecycle, config, log }: CoreParts<'lifecycle' | 'config' | 'log'>,
  waits: Waits,
): CommandSpec {
  const failure = (): string => log.withCause(SHUTDOWN_FAILED, log.lastWarnings.join('; '));
  return defineCommand({
    name: 'shutdown',
    summary: 'Stops the server, after a last snapshot if it has save rules.',
    appetite: LISTS,
    since: '1.0.0',
    syntax: '[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]',
    arity: -1,
    flags: [...ADMIN_FLAGS, 'no_multi', 'allow_busy'],
    run(client) {
      const { args, reply } = client;
      const given = new Set(args.from(1).map((_, i) => args.keyword(1 + i)));
      if (given.size === 1 && given.has('abort')) {
        if (!lifecycle.pending) throw new CommandError('ERR No shutdown in progress.');
        lifecycle.cancel('SHUTDOWN ABORT was sent');
        return reply.ok();
      }
      const options = SHUTDOWN_OPTIONS.filter((option) => given.has(option));
      if (options.length < given.size) throw syntaxError();
      if (given.has('save') && given.has('nosave')) throw syntaxError();

      const timeoutMs = client.mayBlock ? config.values.shutdownTimeout * 1000 : 0;
      lifecycle.shutDown({ options, timeoutMs });
      if (lifecycle.stopped) return;
      if (!lifecycle.pending) throw new CommandError(failure());
      const fail = (): void => waits.finish(client, failure());
      lifecycle.onCancel.add(fail);
      waits.begin(client, {
        deadline: FOR_EVER,
        giveUp: () => reply.error(SHUTDOWN_FAILED),
        cleanUp: () => lifecycle.onCancel.remove(fail),
      });
    },
  });
}
