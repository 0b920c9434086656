import type { CommandTable } from '../../core/dispatch/command-table.ts';
import { CommandRules } from './command-rules.ts';
import { Patterns, READ, WRITE } from './patterns.ts';
import { foldCase, ruleSyntaxError } from './rule-syntax.ts';

/** What rules are read against. */
export interface RuleContext {
  readonly commands: CommandTable;
  readonly settings: { readonly aclPubsubDefault: 'allchannels' | 'resetchannels' };
}

/** What V8 takes for a selector, for command rules of its own, and for each of those. */
const SELECTOR_BYTES = 160;
const RULES_BYTES = 416;
const RULE_BYTES = 64;
/** The most kinds of command rules that are shared, and their greatest length as text. */
const MAX_SHARED = 256;
const MAX_SHARED_LENGTH = 1024;

/** Commands, with the keys and channels that they may touch. A request must fit one whole. */
export class Selector {
  private constructor(
    readonly commands: CommandRules,
    readonly keys: Patterns,
    readonly channels: Patterns,
    private readonly sharesCommands = false,
  ) {}

  static blank({ settings, commands }: RuleContext): Selector {
    const channels = new Patterns('channels');
    channels.resetTo(settings.aclPubsubDefault === 'allchannels');
    return new Selector(new CommandRules(commands), new Patterns('keys'), channels);
  }

  get allowsAll(): boolean {
    return this.keys.all && this.channels.all && this.commands.allowsAll;
  }

  /** An estimate of its memory. */
  get bytes(): number {
    const own = SELECTOR_BYTES + this.keys.bytes + this.channels.bytes;
    if (this.sharesCommands) return own;
    const rules = this.commands.describe();
    return rules.reduce((sum, rule) => sum + RULE_BYTES + rule.length, own + RULES_BYTES);
  }

  /** The same, with command rules that others have too. Only its clone may take further rules. */
  sharing(shared: Map<string, CommandRules>): Selector {
    const text = this.commands.describe().join(' ');
    if (!shared.has(text)) {
      if (shared.size === MAX_SHARED || text.length > MAX_SHARED_LENGTH) return this;
      shared.set(text, this.commands);
    }
    return new Selector(shared.get(text)!, this.keys, this.channels, true);
  }

  clone(): Selector {
    return new Selector(this.commands.clone(), this.keys.clone(), this.channels.clone());
  }

  apply(rule: string, { commands }: RuleContext): void {
    switch (foldCase(rule)) {
      case 'allkeys':
      case '~*':
        return this.keys.resetTo(true);
      case 'resetkeys':
        return this.keys.resetTo(false);
      case 'allchannels':
      case '&*':
        return this.channels.resetTo(true);
      case 'resetchannels':
        return this.channels.resetTo(false);
      case 'allcommands':
        return this.commands.apply('+@all');
      case 'nocommands':
        return this.commands.apply('-@all');
    }
    if (rule[0] === '+' || rule[0] === '-') return this.commands.apply(rule);
    if (rule[0] === '&') return this.channels.add(rule.slice(1));
    if (rule[0] === '~') return this.keys.add(rule.slice(1));
    const prefix = /^%[rw]+~/i.exec(rule)?.[0];
    if (prefix === undefined || !commands.release.has('7.0')) throw ruleSyntaxError();
    const rights = (/r/i.test(prefix) ? READ : 0) | (/w/i.test(prefix) ? WRITE : 0);
    this.keys.add(rule.slice(prefix.length), rights);
  }

  /** Rules that make this selector again, whatever `acl-pubsub-default` is then. */
  describe(): string[] {
    const { keys, channels, commands } = this;
    const reset = channels.all ? [] : ['resetchannels'];
    return [...keys.describe(), ...reset, ...channels.describe(), ...commands.describe()];
  }
}
