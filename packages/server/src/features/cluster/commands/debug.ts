import { subcommandError } from '../../../core/dispatch/command-table.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { DebugSubcommand } from '../../debug/subcommands.ts';
import type { Protocol } from '../protocol/index.ts';
import { PACKET_TYPES } from '../wire/packet.ts';
import { readNode } from './arguments.ts';

export function debugSubcommands(protocol: Protocol): DebugSubcommand[] {
  return [
    {
      name: 'clusterlink',
      summary: 'Closes the links of the bus to or from a node.',
      syntax: 'KILL <TO | FROM | ALL> node-id',
      takes: [3, 3],
      run({ args, reply }) {
        if (!args.is(2, 'kill')) {
          throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
        }
        const node = readNode(protocol.view, args, 4);
        const way = args.keyword(3);
        if (way !== 'to' && way !== 'from' && way !== 'all') {
          throw new CommandError(`ERR Unknown direction ${args.excerpt(3)}`);
        }
        const links = [
          way !== 'from' && protocol.linkTo(node),
          way !== 'to' && protocol.linkFrom(node),
        ];
        for (const link of links) if (link) protocol.closeLink(link);
        reply.ok();
      },
    },
    {
      name: 'drop-cluster-packet-filter',
      summary: 'Ignores the packets of one type, by its number; -1 ignores none.',
      syntax: 'packet-type',
      takes: [1, 1],
      run({ args, reply }) {
        protocol.ignoredType = PACKET_TYPES[args.integer(2)];
        reply.ok();
      },
    },
  ];
}
