import { NEWEST, type Release } from '../../base/release.ts';
import type { Args } from './args.ts';
import type { Category, Command, CommandSpec, Group } from './command.ts';
import { CATEGORIES, Declared } from './declaration.ts';
import { arityError, CommandError } from './errors.ts';
import type { Manual } from './manual.ts';
import { MODULE_OF, Modules } from './modules.ts';
import { NameTable } from './name-table.ts';
import { olderForms } from './older-forms.ts';
import { formatUsage } from './syntax.ts';

/** The longest name that requests can reach a command by. */
export const MAX_NAME_BYTES = 1024;
const QUOTED_BYTES = 128;
/** The version that brought each category that Redis 6.2 lacks. */
const CATEGORY_SINCE: Partial<Record<string, string>> = { array: '8.8' };

/** Names are compared without the case of their ASCII letters. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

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
    run({ args, reply }) {
      const [help, ...others] = container.subcommands?.values ?? [];
      others.sort((a, b) => (a.name < b.name ? -1 : 1));
      reply.array(1 + 2 * (others.length + 1));
      reply.simple(`${args.text(0).toUpperCase()} <subcommand> [<argument> ...], with one of:`);
      for (const command of [...others, help]) {
        reply.simple(
          `${shortName(command).toUpperCase()} ${formatUsage(command.spec.syntax)}`.trimEnd(),
        );
        reply.simple(`    ${command.spec.summary}`);
      }
    },
  };
}

function unknownCommand(args: Args, release: Release): CommandError {
  const [mark, separator] = release.has('7.0') ? ["'", ' '] : ['`', ', '];
  let quoted = '';
  for (let index = 1; index < args.count && quoted.length < QUOTED_BYTES; index++) {
    quoted += mark + args.excerpt(index, QUOTED_BYTES - quoted.length) + mark + separator;
  }
  return new CommandError(
    `ERR unknown command ${mark}${args.excerpt(0, QUOTED_BYTES)}${mark}, with args beginning with: ${quoted}`,
  );
}

/** The error for a subcommand that does not exist or was given options that it does not know. */
export function subcommandError(args: Args, problem = 'unknown subcommand'): CommandError {
  return new CommandError(
    `ERR ${problem} '${args.excerpt(1, QUOTED_BYTES)}'. Try ${args.text(0).toUpperCase()} HELP.`,
  );
}

function withSubcommands(commands: readonly Command[]): Command[] {
  return commands.flatMap((command) => [command, ...(command.subcommands?.values ?? [])]);
}

function wasCalled(command: Command): boolean {
  return command.calls > 0 || command.subcommands?.values.some(wasCalled) === true;
}

function descend(command: Command | undefined, args: Args): Command | undefined {
  if (command?.subcommands === undefined || args.count === 1) return command;
  return command.subcommands.find(args, 1);
}

/**
 * The commands of one server. Each keeps the name that it was declared with, in ACL rules, statistics
 * and errors. `rename-command` changes only the name by which requests reach it.
 */
export class CommandTable {
  readonly manuals: Manual[] = [];

  private readonly declared = new NameTable<Command>();
  /** By the names that requests use. It is a table of its own only once something is renamed. */
  private names = this.declared;
  /** Built-ins that only a file or a primary can use: the release lacks them, or their names are taken. */
  private readonly logOnly = new NameTable<Command>();
  private readonly defined = new Set<Command>();
  private readonly formOf: ((spec: CommandSpec) => CommandSpec) | undefined;

  constructor(
    readonly release: Release,
    readonly modules = new Modules({ redisVersion: release.name, loadmodule: [] }),
  ) {
    this.formOf = release.name === NEWEST ? undefined : olderForms(release);
  }

  /** The ACL categories that the release and its modules have. */
  get categories(): Category[] {
    return CATEGORIES.filter((name) => {
      const module = MODULE_OF[name];
      if (module !== undefined) return this.modules.loaded.has(module);
      return this.release.has(CATEGORY_SINCE[name] ?? '6.2');
    });
  }

  /** Those that requests can reach, without subcommands. */
  get commands(): readonly Command[] {
    return this.names.values;
  }

  /** Each command followed by its subcommands. */
  get all(): Command[] {
    return withSubcommands(this.declared.values);
  }

  /** Those of `all` that requests can reach. */
  get offered(): Command[] {
    return withSubcommands(this.commands);
  }

  /** The names of the built-ins that have been called since the statistics were reset. */
  get used(): string[] {
    return this.declared.values
      .filter((command) => wasCalled(command) && !this.defined.has(command))
      .map(({ name }) => name);
  }

  /** A container comes before its subcommands, in this call or an earlier one. */
  add(group: Group, specs: readonly CommandSpec[]): void {
    for (const spec of specs) {
      const bar = spec.name.indexOf('|');
      if (bar < 0) this.addCommand(group, spec, spec.run);
      else this.addSubcommand(spec.name.slice(0, bar), group, spec);
    }
  }

  /** Adds what a name means in a file or a primary's stream alone. */
  addLogged(group: Group, spec: CommandSpec): void {
    this.logOnly.add(spec.name, new Declared(spec, group, undefined));
  }

  /** Adds a program's own command. It may take the name of a recent built-in, and of no other. */
  define(spec: CommandSpec): void {
    const { name } = spec;
    const [builtIn, holder] = [this.declared.get(name), this.names.get(name)];
    if (builtIn?.isRecent === false || (holder !== undefined && holder !== builtIn)) {
      throw new Error(`There is already a command named '${name}'`);
    }
    if (builtIn !== undefined && !this.logOnly.get(name)) this.logOnly.add(name, builtIn);
    const command = new Declared(spec, 'server', undefined);
    this.defined.add(command);
    this.declared.set(name, command);
    this.names.set(name, command);
  }

  /** Whether `findLogged` takes this name for a command's declared one. */
  isLogged(name: string): boolean {
    return (this.logOnly.get(name) ?? this.declared.get(name)) !== undefined;
  }

  /** From now on requests reach these commands alone, by these names in lower case. */
  offer(commands: ReadonlyMap<string, Command>): void {
    this.names = new NameTable();
    for (const [name, command] of commands) this.names.add(name, command);
  }

  /** By its declared full name in lower case, such as `get` or `client|id`. */
  get(name: string): Command | undefined {
    const bar = name.indexOf('|');
    if (bar < 0) return this.declared.get(name);
    return this.declared.get(name.slice(0, bar))?.subcommands?.get(name.slice(bar + 1));
  }

  /** The declared name of what requests reach by this one in lower case. */
  declaredName(name: string): string | undefined {
    return this.names.get(name)?.name;
  }

  /** The command that an argument such as `GET` or `client|id` names, as a request would name it. */
  named(args: Args, index: number): Command | undefined {
    const whole = this.names.find(args, index);
    if (whole !== undefined || args.lengthOf(index) > 2 * MAX_NAME_BYTES) return whole;
    const name = foldName(args.text(index));
    const bar = name.lastIndexOf('|');
    if (bar < 0) return undefined;
    return this.names.get(name.slice(0, bar))?.subcommands?.get(name.slice(bar + 1));
  }

  /** The command or subcommand that a request names. */
  find(args: Args): Command | undefined {
    return descend(this.names.find(args, 0), args);
  }

  /** `find` for an append-only file or a primary's stream, where declared names always hold. */
  findLogged(args: Args): Command | undefined {
    const { logOnly, declared } = this;
    const hidden = logOnly.values.length === 0 ? undefined : logOnly.find(args, 0);
    return descend(hidden ?? declared.find(args, 0) ?? this.names.find(args, 0), args);
  }

  /** Why a request cannot run, given what `find` returned for it. */
  faultOf(args: Args, command: Command | undefined): CommandError {
    const { release } = this;
    if (command === undefined && !this.names.find(args, 0)) return unknownCommand(args, release);
    if (command !== undefined && (!command.parent || release.has('7.0')))
      return arityError(command.name);
    if (release.has('7.0')) return subcommandError(args);
    return subcommandError(args, 'Unknown subcommand or wrong number of arguments for');
  }

  /** Adds one that is no subcommand. With a `run` of its own, servers can share its declaration. */
  addCommand(group: Group, spec: CommandSpec, run: CommandSpec['run']): void {
    const { name } = spec;
    const module = MODULE_OF[group];
    const isKnown = module ? this.modules.offer(module) : this.release.has(spec.since);
    const form = this.formOf?.(spec) ?? spec;
    if (!isKnown || form.arity !== spec.arity)
      this.logOnly.add(name, new Declared(spec, group, undefined, run));
    if (!isKnown) return;
    const command = new Declared(form, group, undefined, form.run ?? run);
    if (this.names !== this.declared) {
      if (this.names.get(name)) throw new Error(`There is already a command named '${name}'`);
      this.names.add(name, command);
    }
    this.declared.add(name, command);
  }

  private addSubcommand(containerName: string, group: Group, spec: CommandSpec): void {
    const offered = this.declared.get(containerName);
    if (offered !== undefined && !this.release.has(spec.since)) return;
    const container = offered ?? this.logOnly.get(containerName);
    if (container === undefined) throw new Error(`${spec.name} comes before its container`);
    if (container.subcommands === undefined) {
      container.subcommands = new NameTable();
      const help = helpFor(container, container.run && container.spec.categories);
      if (spec.name !== help.name) {
        container.subcommands.add('help', new Declared(help, container.group, container));
      }
    }
    const command = new Declared(this.formOf?.(spec) ?? spec, group, container);
    container.subcommands.add(shortName(command), command);
  }
}
