import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import type { Modules } from '../../core/dispatch/modules.ts';
import type { Fields } from '../../core/info.ts';

const load = defineCommand({
  name: 'module|load',
  summary: 'Unsupported: this server cannot load modules.',
  since: '4.0.0',
  syntax: 'path [arg [arg ...]]',
  arity: -3,
  flags: ['admin', 'noscript', 'no_async_loading'],
  run() {
    throw new CommandError('ERR Loading modules is not supported by tiny-redis');
  },
});

const loadex = defineCommand({ ...load, name: 'module|loadex', since: '7.0.0' });

export function moduleCommands(modules: Modules): CommandSpec[] {
  const list = defineCommand({
    name: 'module|list',
    summary: "Lists those of Redis's modules that are built in.",
    since: '4.0.0',
    arity: 2,
    flags: ['admin', 'noscript'],
    tips: ['nondeterministic_output_order'],
    run: ({ reply }) => modules.describe(reply),
  });

  const unload = defineCommand({
    ...load,
    name: 'module|unload',
    summary: 'Fails, since a module with a data type cannot be unloaded.',
    syntax: 'name',
    arity: 3,
    run({ args }) {
      const cause = [...modules.loaded].some(({ name }) => args.is(2, name.toLowerCase()))
        ? "the module exports one or more module-side data types, can't unload"
        : 'no such module with that name';
      throw new CommandError(`ERR Error unloading module: ${cause}`);
    },
  });

  const summary = 'Tells of the built-in modules.';
  return [defineContainer({ name: 'module', summary, since: '4.0.0' }), list, load, loadex, unload];
}

export function moduleFields({ loaded, version }: Modules): Fields {
  const rest = 'api=1,filters=0,usedby=[],using=[],options=[handle-io-errors]';
  return { module: [...loaded].map(({ name }) => `name=${name},ver=${version},${rest}`) };
}
