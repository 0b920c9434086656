import { reasonOf } from '../base/reason.ts';
import { Release } from '../base/release.ts';
import { ConfigError } from './config-error.ts';
import type { KeyedDirective } from './directive.ts';
import { wantsModule } from './directives/modules.ts';
import type { Schema } from './schema.ts';
import type { Settings } from './settings.ts';
import { linesOf, parseWords } from './statement.ts';

export { ConfigError };

export type Pair = readonly [name: string, text: string];
type Assignment = readonly [directive: KeyedDirective, value: unknown];

interface Subscription {
  readonly keys: readonly PropertyKey[];
  readonly listener: () => void;
}

export function setFailure(name: string, reason: string): ConfigError {
  return new ConfigError(`CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

function initialValue(directive: KeyedDirective, override: unknown): unknown {
  const { key, type } = directive;
  try {
    if (override === undefined) return type.parse(directive.default);
    // The trip through text gives a program's value the same checks as a flag's.
    if (directive.repeats !== 'append') return type.parse(type.format(override));
    return linesOf(directive, override).flatMap((words) => parseWords(directive, words));
  } catch (error) {
    throw new ConfigError(`Invalid value for '${key}': ${reasonOf(error)}`);
  }
}

/** One server's settings. */
export class Config<Values extends Settings = Settings> {
  /** Always the same object, updated in place, so a hot path may keep it and read its fields. */
  readonly values: Readonly<Values>;
  private readonly subscriptions = new Set<Subscription>();
  private readonly lineSuppliers = new Map<PropertyKey, () => string[][]>();

  /**
   * `file` is the absolute path that CONFIG REWRITE writes to. Without `usesDisk`, a setting that
   * would be found on disk starts as ''.
   */
  constructor(
    readonly schema: Schema,
    overrides: Readonly<Record<string, unknown>> = {},
    readonly file?: string,
    { usesDisk = true } = {},
  ) {
    const { byKey, sharedDefaults, unshared } = schema;
    const given = Object.keys(overrides).map((key) => {
      const directive = byKey.get(key);
      if (directive === undefined) throw new ConfigError(`Unknown setting '${key}'`);
      return directive;
    });
    const values = { ...sharedDefaults };
    for (const directive of new Set([...given, ...unshared])) {
      const { key, type } = directive;
      values[key] = !usesDisk && type.readsDisk ? '' : initialValue(directive, overrides[key]);
    }
    for (const each of given) Object.assign(values, each.implies?.(values[each.key]));
    this.values = values as Values;
  }

  /** Every name and alias that CONFIG GET knows, with its value. */
  entries(): [name: string, text: string][] {
    return [...this.schema.byName]
      .filter(([name, directive]) => this.shows(name, directive))
      .map(([name, { key, type }]) => [name, type.format(this.valueAt(key))]);
  }

  /** The words of each line that would give a directive its current value. */
  linesOf(directive: KeyedDirective): string[][] {
    const { key } = directive;
    return this.lineSuppliers.get(key)?.() ?? linesOf(directive, this.valueAt(key));
  }

  /**
   * Applies all of the pairs or none, as CONFIG SET does. `local` says that the request came over
   * loopback or a Unix socket, which matters under `enable-protected-configs local`.
   */
  set(pairs: readonly Pair[], { local = false }: { local?: boolean } = {}): void {
    this.apply(this.changesOf(pairs, local));
  }

  /** The values that `set` would change, in the order given. It throws at a bad name or value. */
  preview(
    pairs: readonly Pair[],
    { local = false }: { local?: boolean } = {},
  ): Record<string, unknown> {
    return Object.fromEntries(this.changesOf(pairs, local).map(([{ key }, value]) => [key, value]));
  }

  /** Returns a function that undoes every later `set`, in one step. It throws if that is refused. */
  checkpoint(): () => void {
    const saved: Record<string, unknown> = { ...this.values };
    return () => {
      const changed = this.schema.directives.filter(
        ({ key, access }) => access !== 'immutable' && saved[key] !== this.valueAt(key),
      );
      if (changed.length > 0) this.apply(changed.map((each) => [each, saved[each.key]]));
    };
  }

  /**
   * Calls `listener` once after each `set` that changes any of `keys`, with all the new values in
   * place. It refuses them by throwing: the old values come back, and each listener that already
   * ran is called again. Returns a function that ends the subscription.
   */
  onChange(keys: readonly (keyof Values)[], listener: () => void): () => void {
    const subscription = { keys, listener };
    this.subscriptions.add(subscription);
    return () => void this.subscriptions.delete(subscription);
  }

  /** Has CONFIG REWRITE ask `supply` for the words of each of a directive's lines. */
  supplyLines(key: keyof Values, supply: () => string[][]): void {
    this.lineSuppliers.set(key, supply);
  }

  private knows(since: string | undefined): boolean {
    return since === undefined || new Release(this.values.redisVersion).has(since);
  }

  /** Whether CONFIG knows a directive by this name. A file or a flag may give any. */
  private shows(name: string, directive: KeyedDirective): boolean {
    if (directive.fileOnly || !this.knows(directive.since)) return false;
    if (directive.module !== undefined) return wantsModule(this.values, directive.module);
    return name !== directive.name || this.knows(directive.renamedIn);
  }

  private valueAt(key: string): unknown {
    return (this.values as Record<string, unknown>)[key];
  }

  private changesOf(pairs: readonly Pair[], local: boolean): Assignment[] {
    // Redis reports a fault in any name before a fault in any value.
    const targets = this.findSettable(pairs, local);
    const assignments = targets.map((directive, index): Assignment => {
      try {
        const text = pairs[index][1];
        if (directive.repeats !== 'merge') return [directive, directive.type.parse(text)];
        return [directive, parseWords(directive, [text], this.valueAt(directive.key))];
      } catch (error) {
        throw setFailure(directive.name, reasonOf(error));
      }
    });
    return assignments.filter(
      ([{ key, type, rereads }, value]) =>
        rereads || type.format(value) !== type.format(this.valueAt(key)),
    );
  }

  private findSettable(pairs: readonly Pair[], local: boolean): KeyedDirective[] {
    const permission = this.values.enableProtectedConfigs;
    const mayUnprotect = permission === 'yes' || (permission === 'local' && local);
    const seen = new Set<string>();
    return pairs.map(([name]) => {
      const lowered = name.toLowerCase();
      const directive = this.schema.byName.get(lowered);
      if (!directive || !this.shows(lowered, directive)) {
        if (!this.knows('7.0')) throw new ConfigError(`Unsupported CONFIG parameter: ${name}`);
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
    const undo = changes.map(([directive]): Assignment => [directive, this.valueAt(directive.key)]);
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
