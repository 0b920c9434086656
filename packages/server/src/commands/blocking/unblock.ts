import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Clients } from '../../core/network/clients.ts';
import { subcommandError } from '../../core/dispatch/command-table.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Waits } from './waits.ts';

export function unblockCommand(waits: Waits, clients: Clients): CommandSpec {
  return defineCommand({
    name: 'client|unblock',
    summary: "Ends another client's blocking command, as if by timeout or with an error.",
    since: '5.0.0',
    syntax: 'client-id [TIMEOUT | ERROR]',
    arity: -3,
    flags: ADMIN_FLAGS,
    run({ args, reply }) {
      if (args.count > 4) {
        throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      }
      const reason = args.count === 4 ? args.keyword(3) : 'timeout';
      if (reason !== 'timeout' && reason !== 'error') {
        throw new CommandError('ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR');
      }
      const target = clients.connected.get(args.integer(2))?.client;
      if (target === undefined || !waits.has(target)) return reply.integer(0);
      const error = 'UNBLOCKED client unblocked via CLIENT UNBLOCK';
      waits.finish(target, reason === 'error' ? error : undefined);
      reply.integer(1);
    },
  });
}
