import type { Client } from '../../core/dispatch/client.ts';
import { subcommandError } from '../../core/dispatch/command-table.ts';
import { formatUsage } from '../../core/dispatch/syntax.ts';

export interface DebugSubcommand {
  /** In lower case. */
  readonly name: string;
  readonly summary: string;
  /** What follows the name, in the notation of `dispatch/syntax.ts`. */
  readonly syntax?: string;
  /** The fewest and the most arguments after the name. The first of them is at index 2. */
  readonly takes: readonly [number, number];
  readonly run: (client: Client) => void;
}

/** DEBUG's subcommands. To COMMAND and ACLs they are one command, so the table does not hold them. */
export class DebugSubcommands {
  private readonly byName = new Map<string, DebugSubcommand>();

  constructor() {
    const run = (client: Client): void => this.help(client);
    this.add({ name: 'help', summary: 'Lists the subcommands.', takes: [0, 0], run });
  }

  add(...subcommands: DebugSubcommand[]): void {
    for (const subcommand of subcommands) this.byName.set(subcommand.name, subcommand);
  }

  run(client: Client): void {
    const { args } = client;
    const found = this.byName.get(args.keyword(1));
    const given = args.count - 2;
    if (found === undefined || given < found.takes[0] || given > found.takes[1]) {
      throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
    }
    found.run(client);
  }

  private help({ reply }: Client): void {
    const [help, ...others] = this.byName.values();
    others.sort((a, b) => (a.name < b.name ? -1 : 1));
    reply.array(1 + 2 * this.byName.size);
    reply.simple('DEBUG <subcommand> [<argument> ...], with one of:');
    for (const { name, syntax, summary } of [...others, help]) {
      reply.simple(`${name.toUpperCase()} ${formatUsage(syntax)}`.trimEnd());
      reply.simple(`    ${summary}`);
    }
  }
}
