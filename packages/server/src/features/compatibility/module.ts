import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

const list = defineCommand({
  name: 'module|list',
  summary: 'Lists the loaded modules, of which there are none.',
  since: '4.0.0',
  arity: 2,
  flags: ['admin', 'noscript'],
  tips: ['nondeterministic_output_order'],
  run: ({ reply }) => reply.array(0),
});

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

const unload = defineCommand({
  ...load,
  name: 'module|unload',
  summary: 'Fails, since no module is ever loaded.',
  syntax: 'name',
  arity: 3,
  run() {
    throw new CommandError('ERR Error unloading module: no such module with that name');
  },
});

export const moduleCommands: readonly CommandSpec[] = [
  defineContainer({ name: 'module', summary: 'Answers as Redis without modules.', since: '4.0.0' }),
  list,
  load,
  loadex,
  unload,
];
