import { cluster } from './cluster/index.ts';
import { run } from './run/index.ts';

/** What the first argument may name in place of a configuration file. Each gets the rest. */
export interface Subcommand {
  readonly usage: string;
  /** False for a line that means a configuration file of the same name. */
  claims(args: readonly string[]): boolean;
  main(args: readonly string[]): Promise<void>;
}

export const SUBCOMMANDS: ReadonlyMap<string, Subcommand> = new Map([
  ['run', run],
  ['cluster', cluster],
]);
