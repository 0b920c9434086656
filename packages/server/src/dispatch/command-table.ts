import type { Args } from './args.ts';
import { Command, type Category, type CommandSpec, type Group } from './command.ts';
import { arityError, CommandError } from './errors.ts';
import { NameTable } from './name-table.ts';
import { formatUsage } from './syntax.ts';

const QUOTED_BYTES = 128;

/** A command that only groups subcommands. The table gives it a HELP, unless that comes first. */
export function defineContainer(
  spec: Pick<CommandSpec, 'name' | 'summary' | 'since'>,
): CommandSpec {
  return { ...spec, arity: -2, categories: [] };
}

function shortName({ name }: Command): string {
  return name.slice(name.indexOf('|') + 1);
}

function helpFor(container: Command, categories?: readonly Category[]): CommandSpec {
  return {
    name: `${container.name}|help`,
    summary: 'Lists the subcommands.',
    since: container.spec.since,
    arity: 2,
    flags: ['loading', 'stale'],
    categories,
    run({ reply }) {
      const [help, ...others] = container.subcommands?.values ?? [];
      others.sort((a, b) => (a.name < b.name ? -1 : 1));
      reply.array(1 + 2 * (others.length + 1));
      reply.simple(`${container.name.toUpperCase()} <subcommand> [<argument> ...], with one of:`);
      for (const command of [...others, help]) {
        reply.simple(
          `${shortName(command).toUpperCase()} ${formatUsage(command.spec.syntax)}`.trimEnd(),
        );
        reply.simple(`    ${command.spec.summary}`);
      }
    },
  };
}

function unknownCommand(args: Args): CommandError {
  let quoted = '';
  for (let index = 1; index < args.count && quoted.length < QUOTED_BYTES; index++) {
    quoted += `'${args.excerpt(index, QUOTED_BYTES - quoted.length)}' `;
  }
  return new CommandError(
    `ERR unknown command '${args.excerpt(0, QUOTED_BYTES)}', with args beginning with: ${quoted}`,
  );
}

/** The error for a subcommand that does not exist or was given options that it does not know. */
export function subcommandError(args: Args, problem = 'unknown subcommand'): CommandError {
  return new CommandError(
    `ERR ${problem} '${args.excerpt(1, QUOTED_BYTES)}'. Try ${args.text(0).toUpperCase()} HELP.`,
  );
}

/** The commands of one server. */
export class CommandTable {
  private readonly names = new NameTable<Command>();

  /** Without subcommands. */
  get commands(): readonly Command[] {
    return this.names.values;
  }

  /** Each command followed by its subcommands. */
  get all(): Command[] {
    return this.commands.flatMap((command) => [command, ...(command.subcommands?.values ?? [])]);
  }

  /** A container comes before its subcommands, in this call or an earlier one. */
  add(group: Group, specs: readonly CommandSpec[]): void {
    for (const spec of specs) {
      const bar = spec.name.indexOf('|');
      if (bar < 0) this.names.add(spec.name, new Command(spec, group, undefined));
      else this.addSubcommand(spec.name.slice(0, bar), group, spec);
    }
  }

  /** By its full name in lower case, such as `get` or `client|id`. */
  get(name: string): Command | undefined {
    const bar = name.indexOf('|');
    if (bar < 0) return this.names.get(name);
    return this.names.get(name.slice(0, bar))?.subcommands?.get(name.slice(bar + 1));
  }

  /** The command or subcommand that a request names. */
  find(args: Args): Command | undefined {
    const command = this.names.find(args, 0);
    if (command?.subcommands === undefined || args.count === 1) return command;
    return command.subcommands.find(args, 1);
  }

  /** Why a request cannot run, given what `find` returned for it. */
  faultOf(args: Args, command: Command | undefined): CommandError {
    if (command !== undefined) return arityError(command.name);
    return this.names.find(args, 0) === undefined ? unknownCommand(args) : subcommandError(args);
  }

  private addSubcommand(containerName: string, group: Group, spec: CommandSpec): void {
    const container = this.names.get(containerName);
    if (container === undefined) throw new Error(`${spec.name} comes before its container`);
    if (container.subcommands === undefined) {
      container.subcommands = new NameTable();
      const help = helpFor(container, container.run && container.spec.categories);
      if (spec.name !== help.name) {
        container.subcommands.add('help', new Command(help, container.group, container));
      }
    }
    const command = new Command(spec, group, container);
    container.subcommands.add(shortName(command), command);
  }
}
