import { ConfigError, reasonOf } from './config-error.ts';
import { directives, directivesByName, type KeyedDirective, type Settings } from './settings.ts';
import { linesOf, parseWords } from './statement.ts';

export { ConfigError, type Settings };

export type Pair = readonly [name: string, text: string];
type Assignment = readonly [directive: KeyedDirective, value: unknown];

interface Subscription {
  readonly keys: readonly (keyof Settings)[];
  readonly listener: () => void;
}

export function setFailure(name: string, reason: string): ConfigError {
  return new ConfigError(`CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

function sharedDefaults(): Record<string, unknown> {
  // V8 turns an object that is filled by `values[key] = ...` into a hash table. Defined
  // properties stay at fixed offsets, and so do those of its copies.
  const values = {};
  for (const { key, type, default: text } of directives) {
    const parsed = type.readsDisk ? undefined : type.parse(text);
    const value = typeof parsed === 'object' ? undefined : parsed;
    Object.defineProperty(values, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
  return values;
}

/** The defaults that servers can share: those that are neither objects nor found on disk. */
const SHARED_DEFAULTS: Readonly<Record<string, unknown>> = sharedDefaults();
const UNSHARED: ReadonlySet<KeyedDirective> = new Set(
  directives.filter(({ key }) => SHARED_DEFAULTS[key] === undefined),
);

function initialValue(directive: KeyedDirective, override: unknown): unknown {
  const { key, type } = directive;
  try {
    if (override === undefined) return SHARED_DEFAULTS[key] ?? type.parse(directive.default);
    // The trip through text gives a program's value the same checks as a flag's.
    if (directive.repeats !== 'append') return type.parse(type.format(override));
    return linesOf(directive, override).flatMap((words) => parseWords(directive, words));
  } catch (error) {
    throw new ConfigError(`Invalid value for '${key}': ${reasonOf(error)}`);
  }
}

/** One server's settings. */
export class Config {
  /** Always the same object, updated in place, so a hot path may keep it and read its fields. */
  readonly values: Readonly<Settings>;
  private readonly subscriptions = new Set<Subscription>();
  private readonly lineSuppliers = new Map<keyof Settings, () => string[][]>();

  /**
   * `file` is the absolute path that CONFIG REWRITE writes to. Without `usesDisk`, a setting that
   * would be found on disk starts as ''.
   */
  constructor(
    overrides: Partial<Settings> = {},
    readonly file?: string,
    { usesDisk = true } = {},
  ) {
    for (const key of Object.keys(overrides)) {
      if (!Object.hasOwn(SHARED_DEFAULTS, key)) throw new ConfigError(`Unknown setting '${key}'`);
    }
    const values = { ...SHARED_DEFAULTS };
    const given = Object.keys(overrides);
    for (const directive of directives) {
      const { key } = directive;
      if (!usesDisk && directive.type.readsDisk) values[key] = '';
      else if (given.includes(key) || UNSHARED.has(directive))
        values[key] = initialValue(directive, overrides[key]);
    }
    this.values = values as Settings;
  }

  /** Every name and alias that CONFIG GET knows, with its value. */
  entries(): [name: string, text: string][] {
    return [...directivesByName]
      .filter(([, { fileOnly }]) => !fileOnly)
      .map(([name, { key, type }]) => [name, type.format(this.values[key])]);
  }

  /** The words of each line that would give a directive its current value. */
  linesOf(directive: KeyedDirective): string[][] {
    const { key } = directive;
    return this.lineSuppliers.get(key)?.() ?? linesOf(directive, this.values[key]);
  }

  /**
   * Applies all of the pairs or none, as CONFIG SET does. `local` says that the request came over
   * loopback or a Unix socket, which matters under `enable-protected-configs local`.
   */
  set(pairs: readonly Pair[], { local = false }: { local?: boolean } = {}): void {
    this.apply(this.changesOf(pairs, local));
  }

  /** The values that `set` would change, in the order given. It throws at a bad name or value. */
  preview(pairs: readonly Pair[], { local = false }: { local?: boolean } = {}): Partial<Settings> {
    return Object.fromEntries(this.changesOf(pairs, local).map(([{ key }, value]) => [key, value]));
  }

  /**
   * Calls `listener` once after each `set` that changes any of `keys`, with all the new values in
   * place. It refuses them by throwing: the old values come back, and each listener that already
   * ran is called again. Returns a function that ends the subscription.
   */
  onChange(keys: readonly (keyof Settings)[], listener: () => void): () => void {
    const subscription = { keys, listener };
    this.subscriptions.add(subscription);
    return () => void this.subscriptions.delete(subscription);
  }

  /** Has CONFIG REWRITE ask `supply` for the words of each of a directive's lines. */
  supplyLines(key: keyof Settings, supply: () => string[][]): void {
    this.lineSuppliers.set(key, supply);
  }

  private changesOf(pairs: readonly Pair[], local: boolean): Assignment[] {
    // Redis reports a fault in any name before a fault in any value.
    const targets = this.findSettable(pairs, local);
    const assignments = targets.map((directive, index): Assignment => {
      try {
        const text = pairs[index][1];
        if (directive.repeats !== 'merge') return [directive, directive.type.parse(text)];
        return [directive, parseWords(directive, [text], this.values[directive.key])];
      } catch (error) {
        throw setFailure(directive.name, reasonOf(error));
      }
    });
    return assignments.filter(
      ([{ key, type, rereads }, value]) =>
        rereads || type.format(value) !== type.format(this.values[key]),
    );
  }

  private findSettable(pairs: readonly Pair[], local: boolean): KeyedDirective[] {
    const permission = this.values.enableProtectedConfigs;
    const mayUnprotect = permission === 'yes' || (permission === 'local' && local);
    const seen = new Set<string>();
    return pairs.map(([name]) => {
      const lowered = name.toLowerCase();
      const directive = directivesByName.get(lowered);
      if (!directive || directive.fileOnly) {
        throw new ConfigError(`Unknown option or number of arguments for CONFIG SET - '${name}'`);
      }
      if (directive.access === 'immutable' || (directive.access === 'protected' && !mayUnprotect)) {
        throw setFailure(name, `can't set ${directive.access} config`);
      }
      if (seen.has(lowered)) throw setFailure(name, 'duplicate parameter');
      seen.add(lowered);
      return directive;
    });
  }

  private apply(changes: readonly Assignment[]): void {
    const undo = changes.map(([directive]): Assignment => [directive, this.values[directive.key]]);
    const notified: (() => void)[] = [];
    this.assign(changes);
    for (const { keys, listener } of this.subscriptions) {
      const cause = changes.find(([{ key }]) => keys.includes(key));
      if (!cause) continue;
      notified.push(listener);
      try {
        listener();
      } catch (error) {
        this.rollBack(undo, notified);
        throw setFailure(cause[0].name, reasonOf(error));
      }
    }
  }

  private rollBack(undo: readonly Assignment[], listeners: readonly (() => void)[]): void {
    this.assign(undo);
    for (const listener of listeners) {
      try {
        listener();
      } catch {
        // The first refusal is the one to report, and the other listeners must still be told.
      }
    }
  }

  private assign(assignments: readonly Assignment[]): void {
    const values: Record<string, unknown> = this.values;
    for (const [{ key }, value] of assignments) values[key] = value;
  }
}
