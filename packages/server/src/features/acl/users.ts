import { Hooks } from '../../base/hooks.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import type { ClientSlot } from '../../core/dispatch/client.ts';
import type { Parts } from './directives.ts';
import { Passwords } from './passwords.ts';
import { Rights, type RightsContext } from './rights.ts';
import { DEFAULT_USER, type User } from './user.ts';

function passwordRules(requirepass: string): string[] {
  return requirepass === '' ? ['nopass'] : ['resetpass', `>${toByteString(requirepass)}`];
}

/** What V8 takes for a user and its place among the others. */
const USER_BYTES = 96;
/** Rules that take no more than this may be copied on any heap. */
export const MODEST_BYTES = 1024 * 1024;

function sizeOf({ name, rights }: User): number {
  return USER_BYTES + name.length + rights.bytes;
}

/** The users of one server. */
export class Users {
  readonly passwords = new Passwords();
  /** The user of a new connection. It cannot be removed. */
  readonly default: User;
  /** Users have come, gone or been given other rights. */
  readonly onChange = new Hooks<() => void>();

  /** Whose rights apply to each client. One that has no user may do anything. */
  readonly byClient: ClientSlot<User>;

  private readonly byName = new Map<string, User>();
  private sorted: User[] = [];
  private readonly context: RightsContext;
  /** What the last change of `requirepass` replaced. */
  private before: { request: number; password: string; rights: Rights } | undefined = undefined;

  constructor(
    private readonly parts: Parts<
      'commands' | 'config' | 'stats' | 'ledger' | 'heapGuard' | 'clients'
    >,
  ) {
    const { commands, config } = parts;
    this.byClient = parts.clients.slot();
    this.context = {
      commands,
      settings: config.values,
      passwords: this.passwords,
      sharedRules: new Map(),
    };
    this.default = { name: DEFAULT_USER, rights: this.undeclaredDefault() };
    this.add(this.default);
    this.followRequirepass();
  }

  /** In the order of their names. */
  get all(): readonly User[] {
    return this.sorted;
  }

  /** All users, for a caller that turns them into one text. Throws if V8's heap cannot take that. */
  allToWrite(): readonly User[] {
    const bytes = this.sorted.reduce((sum, user) => sum + sizeOf(user), 0);
    if (bytes > MODEST_BYTES) this.parts.heapGuard.claim(bytes, 'a file of users');
    return this.sorted;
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
    const user = this.byName.get(name);
    if (user === undefined) this.add({ name, rights: this.blank().with(rules) });
    else this.grant(user, user.rights.with(rules));
    this.announce();
  }

  /** Returns how many there were. The default user is not among the names. */
  remove(names: readonly string[]): number {
    const before = this.byName.size;
    for (const name of names) this.forget(name);
    this.sorted = this.sorted.filter(({ name }) => this.byName.has(name));
    this.announce();
    return before - this.byName.size;
  }

  /** Every user but the default one is made anew, so its clients have to log in again. */
  replaceAll(declared: ReadonlyMap<string, Rights>): void {
    for (const { name } of this.sorted) this.forget(name);
    this.sorted = [];
    this.default.rights = declared.get(DEFAULT_USER) ?? this.undeclaredDefault();
    this.add(this.default);
    for (const [name, rights] of declared) if (name !== DEFAULT_USER) this.add({ name, rights });
    this.announce();
  }

  /** Returns a function that brings back the users of now. Clients of those that stay are kept. */
  checkpoint(): () => void {
    const saved = new Map(this.sorted.map(({ name, rights }) => [name, rights]));
    return () => {
      this.before = undefined;
      const kept = this.sorted.filter(({ name, rights }) => saved.get(name) === rights).length;
      if (kept === saved.size && kept === this.sorted.length) return;
      for (const [name, rights] of saved) {
        const user = this.byName.get(name);
        if (user === undefined) this.add({ name, rights });
        else this.grant(user, rights);
      }
      this.remove([...this.byName.keys()].filter((name) => !saved.has(name)));
    };
  }

  private add(user: User): void {
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.sorted[middle].name < user.name) low = middle + 1;
      else high = middle;
    }
    this.sorted.splice(low, 0, user);
    this.byName.set(user.name, user);
    this.parts.ledger.limited += sizeOf(user);
  }

  private forget(name: string): void {
    const user = this.byName.get(name);
    if (user !== undefined) this.parts.ledger.limited -= sizeOf(user);
    this.byName.delete(name);
  }

  private grant(user: User, rights: Rights): void {
    this.parts.ledger.limited += rights.bytes - user.rights.bytes;
    user.rights = rights;
  }

  private followRequirepass(): void {
    const { config, stats } = this.parts;
    let applied = config.values.requirepass;
    config.onChange(['requirepass'], () => {
      const password = config.values.requirepass;
      const { rights } = this.default;
      const { before } = this;
      // A CONFIG SET that fails puts the old value back. If that is empty, applying it would
      // wipe the passwords that ACL SETUSER gave.
      const undone = before?.request === stats.commands && before.password === password && before;
      this.grant(this.default, undone ? undone.rights : rights.with(passwordRules(password)));
      this.before = undone ? undefined : { request: stats.commands, password: applied, rights };
      applied = password;
      this.announce();
    });
  }

  private announce(): void {
    for (const listener of this.onChange.listeners) listener();
  }
}
