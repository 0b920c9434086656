import type { ValueType } from './value-types.ts';

/** One setting, declared once for the file, the flags, `--help`, the docs and CONFIG. */
export interface Directive<T> {
  readonly name: string;
  readonly aliases?: readonly string[];
  /** Like an alias, but no pattern of CONFIG GET matches it: Valkey's name, for example. */
  readonly otherName?: string;
  readonly summary: string;
  /** The Redis version that brought it, if that came after 6.2. Older releases lack it. */
  readonly since?: string;
  /** The file of the module that brings it, such as `redisbloom`. CONFIG knows it only with that. */
  readonly module?: string;
  /** Its older name, as an argument of `loadmodule`. */
  readonly moduleArgument?: string;
  /** The version that gave it its name. Older releases know only its aliases. */
  readonly renamedIn?: string;
  readonly type: ValueType<T>;
  /** As a user would type it. */
  readonly default: string;
  /**
   * Who may change it once the server runs: any client, none, or those that
   * `enable-protected-configs` allows.
   */
  readonly access: 'mutable' | 'immutable' | 'protected';
  /**
   * How several lines or flags add up. Without this, the last one wins.
   *
   * - `append`: the value is an array. The first line replaces the default, each later one adds
   *   its items, and one with no items empties it. CONFIG SET replaces it whole.
   * - `merge`: each line, and CONFIG SET, changes a part of the value. `parse` is given the
   *   current value's text followed by the new words, and must let the later words win.
   */
  readonly repeats?: 'append' | 'merge';
  /** For an immutable one: the settings that its value overrules, under their keys. */
  implies?(value: T): Readonly<Record<string, unknown>>;
  /** Keeps the value out of errors, the log, MONITOR and SLOWLOG. */
  readonly secret?: true;
  /** It names a file, so setting the same value again counts as a change. */
  readonly rereads?: true;
  /** Only a file or a flag can give it: CONFIG GET and CONFIG SET do not know the name. */
  readonly fileOnly?: true;
  /** CONFIG GET shows it when it is named, but no pattern matches it. */
  readonly hidden?: true;
}

/** The directives of one area, each under its key. */
export type DirectiveGroup = Readonly<Record<string, Directive<unknown>>>;

/** Groups by the title under which `--help` and the docs list them. */
export type DirectiveGroups = Readonly<Record<string, DirectiveGroup>>;

export interface KeyedDirective extends Directive<unknown> {
  /** The camelCase form of its name. */
  readonly key: string;
}

export type Intersection<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;

type ValuesOfGroup<Group> = Group extends DirectiveGroup
  ? { -readonly [Key in keyof Group]: ReturnType<Group[Key]['type']['parse']> }
  : never;

/** The value of each directive of some groups, under its key. */
export type ValuesOf<Groups> = Intersection<ValuesOfGroup<Groups[keyof Groups]>>;

export function namesOf({ name, aliases = [], otherName }: Directive<unknown>): string[] {
  return otherName === undefined ? [name, ...aliases] : [name, ...aliases, otherName];
}
