import type { CommandTable } from '../dispatch/command-table.ts';
import { CommandRules } from './command-rules.ts';
import { Patterns, READ, WRITE } from './patterns.ts';
import { foldCase, ruleSyntaxError } from './rule-syntax.ts';

/** What rules are read against. */
export interface RuleContext {
  readonly commands: CommandTable;
  readonly settings: { readonly aclPubsubDefault: 'allchannels' | 'resetchannels' };
}

/** What V8 takes for a selector without rules, and for a rule about commands. */
const SELECTOR_BYTES = 576;
const RULE_BYTES = 64;

/** Commands, with the keys and channels that they may touch. A request must fit one whole. */
export class Selector {
  private constructor(
    readonly commands: CommandRules,
    readonly keys: Patterns,
    readonly channels: Patterns,
  ) {}

  static blank({ settings }: RuleContext): Selector {
    const channels = new Patterns('channels');
    channels.resetTo(settings.aclPubsubDefault === 'allchannels');
    return new Selector(new CommandRules(), new Patterns('keys'), channels);
  }

  get allowsAll(): boolean {
    return this.keys.all && this.channels.all && this.commands.allowsAll;
  }

  /** An estimate of its memory. */
  get bytes(): number {
    const own = SELECTOR_BYTES + this.keys.bytes + this.channels.bytes;
    return this.commands.describe().reduce((sum, rule) => sum + RULE_BYTES + rule.length, own);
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
        return this.commands.apply('+@all', commands);
      case 'nocommands':
        return this.commands.apply('-@all', commands);
    }
    if (rule[0] === '+' || rule[0] === '-') return this.commands.apply(rule, commands);
    if (rule[0] === '&') return this.channels.add(rule.slice(1));
    if (rule[0] === '~') return this.keys.add(rule.slice(1));
    const prefix = /^%[rw]+~/i.exec(rule)?.[0];
    if (prefix === undefined) throw ruleSyntaxError();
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
