import { builtin } from '../../../base/builtin.ts';
import type { Args } from '../../../core/dispatch/args.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { subcommandError } from '../../../core/dispatch/command-table.ts';
import { CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import { BUS_PORT_OFFSET } from '../model/node.ts';
import type { Protocol } from '../protocol/index.ts';
import { readNode } from './arguments.ts';
import type { Handlers } from './declarations.ts';

const MISUSE = 'unknown subcommand or wrong number of arguments for';

/** The one spelling of an address, or undefined if the text is none. */
function canonicalIp(text: string): string | undefined {
  const family = text.includes('%') ? 0 : builtin('node:net').isIP(text);
  if (family === 0) return undefined;
  return family === 4 ? text : new URL(`http://[${text}]`).hostname.slice(1, -1);
}

function meet(protocol: Protocol, { args, reply }: Client): void {
  if (args.count > 5) throw subcommandError(args, MISUSE);
  const readPort = (index: number, kind: string): number =>
    args.integer(index, `ERR Invalid ${kind} port specified: ${args.excerpt(index)}`);
  const port = readPort(3, 'base');
  const busPort = args.count === 5 ? readPort(4, 'bus') : port + BUS_PORT_OFFSET;
  const ip = canonicalIp(args.excerpt(2));
  if (ip === undefined || [port, busPort].some((each) => each < 1 || each > 65535)) {
    throw new CommandError(
      `ERR Invalid node address specified: ${args.excerpt(2)}:${args.excerpt(3)}`,
    );
  }
  protocol.meet(ip, port, busPort);
  reply.ok();
}

/** The one word that may follow the subcommand. */
function readMode<Mode extends string>(args: Args, ...modes: Mode[]): Mode | undefined {
  if (args.count > 3) throw subcommandError(args, MISUSE);
  if (args.count === 2) return undefined;
  const mode = modes.find((each) => args.is(2, each));
  if (mode === undefined) throw syntaxError();
  return mode;
}

/** The subcommands that change which nodes there are, their roles and their epochs. */
export function nodeChanges(protocol: Protocol): Handlers {
  const { view } = protocol;
  return {
    meet: (client) => meet(protocol, client),
    forget({ args, reply }) {
      protocol.forget(args.excerpt(2));
      reply.ok();
    },
    replicate({ args, reply }) {
      protocol.replicate(readNode(view, args, 2));
      reply.ok();
    },
    failover({ args, reply }) {
      protocol.failover(readMode(args, 'force', 'takeover') ?? 'default');
      reply.ok();
    },
    reset({ args, reply }) {
      protocol.reset(readMode(args, 'hard', 'soft') === 'hard');
      reply.ok();
    },
    bumpepoch({ reply }) {
      reply.simple(`${protocol.bumpEpoch() ? 'BUMPED' : 'STILL'} ${view.myself.configEpoch}`);
    },
    'set-config-epoch'({ args, reply }) {
      const epoch = args.int64(2);
      if (epoch < 0 || epoch > Number.MAX_SAFE_INTEGER) {
        throw new CommandError(`ERR Invalid config epoch specified: ${epoch}`);
      }
      protocol.setConfigEpoch(Number(epoch));
      reply.ok();
    },
  };
}
