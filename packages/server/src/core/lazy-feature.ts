import type { DirectiveGroups } from '../config/directive.ts';
import type { Core } from './core.ts';
import type { Client } from './dispatch/client.ts';
import type { CommandSpec, Group } from './dispatch/command.ts';
import type { Manual } from './dispatch/manual.ts';
import {
  defineFeature,
  type ApisOf,
  type Feature,
  type Needs,
  type SettingsOf,
} from './feature.ts';

type Run = (client: Client) => void;

export type LazyCommand<Name extends string = string> = Omit<CommandSpec, 'run'> & {
  readonly name: Name;
  readonly group?: Group;
};

/** What loading gives: the body of each command by its name, and whatever others may want. */
export interface Loaded<Name extends string> {
  readonly commands: Readonly<Record<Name, Run>>;
}

/**
 * A feature whose commands are in the table from the start, for COMMAND and ACL rules, and whose
 * code first runs when one of them is called. Those that need it get a function that loads it.
 *
 * Loading is synchronous, since the first call may come from a transaction, a script or a file, and
 * it reads nothing from disk: the code is in the bundle, and V8 compiles it only when it runs.
 */
export function defineLazyFeature<
  const Name extends string,
  Api extends Loaded<Name>,
  Needed extends Needs = Record<never, never>,
  Groups extends DirectiveGroups = Record<never, never>,
  Early = undefined,
>(feature: {
  readonly name: string;
  readonly needs?: Needed;
  readonly directives?: Groups;
  readonly manual?: Manual;
  /** That of the commands which name none. A module's group makes the feature that module. */
  readonly group: Group;
  readonly commands: readonly LazyCommand<Name>[];
  /** What cannot wait for the first call, such as adding a data type. `load` gets the result. */
  readonly attach?: (core: Core<SettingsOf<Needed, Groups>>) => Early;
  readonly load: (
    core: Core<SettingsOf<Needed, Groups>>,
    needs: ApisOf<Needed>,
    early: Early,
  ) => Api;
}): Feature<() => Api, SettingsOf<Needed, Groups>> {
  const { group, commands, attach, load, ...rest } = feature;
  return defineFeature<() => Api, Needed, Groups>({
    ...rest,
    attach(core, needs) {
      const early = attach?.(core) as Early;
      let api: Api | undefined;
      const loaded = (): Api => (api ??= load(core, needs, early));
      for (const spec of commands) {
        let body: Run | undefined;
        const run: Run = (client) => (body ??= loaded().commands[spec.name])(client);
        core.commands.addCommand(spec.group ?? group, spec, run);
      }
      return loaded;
    },
  });
}
