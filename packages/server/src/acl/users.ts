import type { CoreParts } from '../core.ts';
import { Hooks } from '../hooks.ts';
import { toByteString } from '../text/byte-string.ts';
import { Passwords } from './passwords.ts';
import { Rights, type RightsContext } from './rights.ts';
import { DEFAULT_USER, type User } from './user.ts';

function passwordRules(requirepass: string): string[] {
  return requirepass === '' ? ['nopass'] : ['resetpass', `>${toByteString(requirepass)}`];
}

/** The users of one server. */
export class Users {
  readonly passwords = new Passwords();
  /** The user of a new connection. It cannot be removed. */
  readonly default: User;
  /** Users have come, gone or been given other rights. */
  readonly onChange = new Hooks<() => void>();

  private readonly byName = new Map<string, User>();
  private readonly context: RightsContext;

  constructor(private readonly parts: CoreParts<'commands' | 'config' | 'stats'>) {
    const { commands, config } = parts;
    this.context = { commands, settings: config.values, passwords: this.passwords };
    this.default = { name: DEFAULT_USER, rights: this.undeclaredDefault() };
    this.byName.set(DEFAULT_USER, this.default);
    this.followRequirepass();
  }

  /** In the order of their names. */
  get all(): User[] {
    return [...this.byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get(name: string): User | undefined {
    return this.byName.get(name);
  }

  /** The rights of a user who has been given no rule. */
  blank(): Rights {
    return new Rights(this.context);
  }

  /** The default user's rights where no file declares it. */
  undeclaredDefault(): Rights {
    const { requirepass } = this.parts.config.values;
    return this.blank().with(['on', '~*', '&*', '+@all', ...passwordRules(requirepass)]);
  }

  /** Applies all of the rules, or throws a `RulesError` and neither changes nor makes the user. */
  edit(name: string, rules: readonly string[]): void {
    const user = this.byName.get(name) ?? { name, rights: this.blank() };
    user.rights = user.rights.with(rules);
    this.byName.set(name, user);
    this.announce();
  }

  /** Returns how many there were. The default user is not among the names. */
  remove(names: readonly string[]): number {
    const removed = names.filter((name) => this.byName.delete(name)).length;
    this.announce();
    return removed;
  }

  /** Every user but the default one is made anew, so its clients have to log in again. */
  replaceAll(declared: ReadonlyMap<string, Rights>): void {
    this.byName.clear();
    for (const [name, rights] of declared) this.byName.set(name, { name, rights });
    this.default.rights = declared.get(DEFAULT_USER) ?? this.undeclaredDefault();
    this.byName.set(DEFAULT_USER, this.default);
    this.announce();
  }

  private followRequirepass(): void {
    const { config, stats } = this.parts;
    let applied = config.values.requirepass;
    let before: { request: number; password: string; rights: Rights } | undefined;
    config.onChange(['requirepass'], () => {
      const password = config.values.requirepass;
      const { rights } = this.default;
      // A CONFIG SET that fails puts the old value back. If that is empty, applying it would
      // wipe the passwords that ACL SETUSER gave.
      const undone = before?.request === stats.commands && before.password === password && before;
      this.default.rights = undone ? undone.rights : rights.with(passwordRules(password));
      before = undone ? undefined : { request: stats.commands, password: applied, rights };
      applied = password;
      this.announce();
    });
  }

  private announce(): void {
    for (const listener of this.onChange.listeners) listener();
  }
}
