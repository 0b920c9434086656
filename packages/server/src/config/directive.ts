import type { ValueType } from './value-types.ts';

/** One setting, declared once for the flags, `--help`, CONFIG GET and CONFIG SET. */
export interface Directive<T> {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly summary: string;
  readonly type: ValueType<T>;
  /** As a user would type it. */
  readonly default: string;
  /**
   * Who may change it once the server runs: any client, none, or those that
   * `enable-protected-configs` allows.
   */
  readonly access: 'mutable' | 'immutable' | 'protected';
}

/** The directives of one area, each under its key in `Settings`. */
export type DirectiveGroup = Readonly<Record<string, Directive<unknown>>>;
