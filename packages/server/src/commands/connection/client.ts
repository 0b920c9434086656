import type { Args } from '../../core/dispatch/args.ts';
import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { LABELS } from '../../core/dispatch/js-heap/appetites.ts';

export const CLIENT_FLAGS = ['noscript', 'loading', 'stale'] as const;

/** A label must stay one word in CLIENT LIST. */
function readLabel(args: Args, index: number, what: string): string {
  const label = args.text(index);
  if (!/[^!-~]/.test(label)) return label;
  throw new CommandError(`ERR ${what} cannot contain spaces, newlines or special characters.`);
}

export function readClientName(args: Args, index: number): string {
  return readLabel(args, index, 'Client names');
}

const id = defineCommand({
  name: 'client|id',
  summary: 'Returns the number of this connection, which is never used again.',
  since: '5.0.0',
  arity: 2,
  flags: CLIENT_FLAGS,
  run: (client) => client.reply.integer(client.id),
});

const getname = defineCommand({
  name: 'client|getname',
  summary: 'Returns the name of this connection.',
  since: '2.6.9',
  arity: 2,
  flags: CLIENT_FLAGS,
  run: ({ name, reply }) => (name === '' ? reply.null() : reply.bulkText(name)),
});

const setname = defineCommand({
  name: 'client|setname',
  tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
  summary: 'Names this connection.',
  appetite: LABELS,
  since: '2.6.9',
  syntax: 'connection-name',
  arity: 3,
  flags: CLIENT_FLAGS,
  run(client) {
    client.name = readClientName(client.args, 2);
    client.reply.ok();
  },
});

const setinfo = defineCommand({
  name: 'client|setinfo',
  tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
  summary: 'Records which library, or which version of it, this connection comes from.',
  appetite: LABELS,
  since: '7.2.0',
  syntax: '<LIB-NAME libname | LIB-VER libver>',
  arity: 4,
  flags: CLIENT_FLAGS,
  run(client) {
    const { args } = client;
    const attribute = args.excerpt(2);
    if (args.is(2, 'lib-name')) client.libraryName = readLabel(args, 3, attribute);
    else if (args.is(2, 'lib-ver')) client.libraryVersion = readLabel(args, 3, attribute);
    else throw new CommandError(`ERR Unrecognized option '${attribute}'`);
    client.reply.ok();
  },
});

export const clientCommands: readonly CommandSpec[] = [
  defineContainer({ name: 'client', summary: 'Inspects and steers connections.', since: '2.4.0' }),
  id,
  getname,
  setname,
  setinfo,
];
