import type { Args } from '../../core/dispatch/args.ts';
import type { CommandTable } from '../../core/dispatch/command-table.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { OLDER_WAYS } from './new-commands.ts';
import { foldCase, hasSeparator, RuleError, ruleSyntaxError } from './rule-syntax.ts';

export const UNKNOWN_NAME = 'Unknown command or category name in ACL';

/** Allowed whatever the arguments, or only with one of these first arguments. */
type Verdict = true | readonly string[];

function validate(target: string, allows: boolean, commands: CommandTable): void {
  if (commands.categories.some((category) => target === `@${category}`)) return;
  // Before 7.0, a subcommand could only be allowed.
  const named = commands.get(target);
  if (named !== undefined && (allows || !named.parent || commands.release.has('7.0'))) return;
  const bar = target.lastIndexOf('|');
  const command = allows && bar >= 0 ? commands.get(target.slice(0, bar)) : undefined;
  if (command === undefined) throw new RuleError(UNKNOWN_NAME);
  if (command.parent) throw new RuleError('Allowing first-arg of a subcommand is not supported');
  if (bar === target.length - 1 || hasSeparator(target)) throw ruleSyntaxError();
  if (command.subcommands) throw new RuleError(UNKNOWN_NAME);
}

function covers(target: string, command: Command): boolean {
  if (target === command.name) return true;
  if (command.categories.some((category) => target === `@${category}`)) return true;
  return command.parent !== undefined && covers(target, command.parent);
}

/**
 * A selector's `+` and `-` rules, of which the last that covers a command decides. A command is
 * judged when it is first asked about, so the rules also hold for one that is added after them.
 */
export class CommandRules {
  private startsWithAll = false;
  /** Whether each command, `command|word` or `@category` is allowed, oldest rule first. */
  private rules = new Map<string, boolean>();
  private readonly verdicts = new Map<Command, Verdict>();

  constructor(private readonly commands: CommandTable) {}

  get allowsAll(): boolean {
    return this.startsWithAll && ![...this.rules.values()].includes(false);
  }

  clone(): CommandRules {
    const copy = new CommandRules(this.commands);
    copy.startsWithAll = this.startsWithAll;
    copy.rules = new Map(this.rules);
    return copy;
  }

  /** Takes a rule that begins with `+` or `-`. */
  apply(rule: string): void {
    const allows = rule[0] === '+';
    const target = foldCase(rule.slice(1));
    this.verdicts.clear();
    if (target === '@all') {
      this.startsWithAll = allows;
      return this.rules.clear();
    }
    validate(target, allows, this.commands);
    this.rules.delete(target);
    if (!target.includes('|')) {
      for (const earlier of this.rules.keys()) {
        if (earlier.startsWith(`${target}|`)) this.rules.delete(earlier);
      }
    }
    this.rules.set(target, allows);
  }

  allows(command: Command, args: Args): boolean {
    const verdict = this.verdicts.get(command) ?? this.judge(command);
    return verdict === true || (args.count > 1 && verdict.some((word) => args.is(1, word)));
  }

  describe(): string[] {
    const rules = [['@all', this.startsWithAll] as const, ...this.rules];
    return rules.map(([target, allows]) => `${allows ? '+' : '-'}${target}`);
  }

  private judge(command: Command): Verdict {
    const prefix = `${command.name}|`;
    let verdict: true | string[] = this.startsWithAll || [];
    for (const [target, allows] of this.rules) {
      if (covers(target, command)) verdict = allows || [];
      else if (verdict !== true && allows && target.startsWith(prefix)) {
        verdict.push(target.slice(prefix.length));
      }
    }
    if (command.isRecent && this.wouldEvade(command)) verdict = [];
    this.verdicts.set(command, verdict);
    return verdict;
  }

  /** Whether a command that no rule names does what rules have forbidden, by name, in every older way. */
  private wouldEvade({ name }: Command): boolean {
    const isAllowed = (older: string): boolean => {
      const command = this.commands.get(older);
      return command !== undefined && this.judge(command) === true;
    };
    const isForbidden = (ways: readonly string[]): boolean =>
      ways.some((older) => this.rules.get(older) === false) && !ways.some(isAllowed);
    const isNamed = [...this.rules.keys()].some((target) => target.split('|')[0] === name);
    return !isNamed && (OLDER_WAYS.get(name)?.some(isForbidden) ?? false);
  }
}
