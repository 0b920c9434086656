import { readMillisecondsTimeout } from '../../commands/blocking/deadline.ts';
import { CLIENT_FLAGS } from '../../commands/connection/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { ClientSlot } from '../../core/dispatch/client.ts';
import { subcommandError } from '../../core/dispatch/command-table.ts';
import { ADMIN_FLAGS, defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import type { NoTouch } from './no-touch.ts';
import type { Pause } from './pause.ts';

function readSwitch(args: Args): boolean {
  if (!args.is(2, 'on') && !args.is(2, 'off')) throw syntaxError();
  return args.is(2, 'on');
}

const replyMode = defineCommand({
  name: 'client|reply',
  summary: 'Turns replies to this connection on or off, or drops the next one.',
  since: '3.2.0',
  syntax: '<ON | OFF | SKIP>',
  arity: 3,
  flags: CLIENT_FLAGS,
  run(client) {
    if (client.args.is(2, 'skip')) return client.silence(1);
    if (!readSwitch(client.args)) return client.silence(Infinity);
    client.endSilence();
    client.reply.ok();
  },
});

/** The subcommands that change how requests are treated. */
export function modeCommands(
  pause: Pause,
  noTouch: NoTouch,
  noEvict: ClientSlot<true>,
): CommandSpec[] {
  const noEvictMode = defineCommand({
    name: 'client|no-evict',
    summary: 'Exempts this connection from maxmemory-clients.',
    since: '7.0.0',
    syntax: '<ON | OFF>',
    arity: 3,
    flags: ADMIN_FLAGS,
    run(client) {
      noEvict.set(client, readSwitch(client.args) || undefined);
      client.reply.ok();
    },
  });

  const noTouchMode = defineCommand({
    name: 'client|no-touch',
    summary: "Keeps this connection's commands, except TOUCH, from counting as uses of keys.",
    since: '7.2.0',
    syntax: '<ON | OFF>',
    arity: 3,
    flags: CLIENT_FLAGS,
    run(client) {
      noTouch.set(client, readSwitch(client.args));
      client.reply.ok();
    },
  });

  const begin = defineCommand({
    name: 'client|pause',
    summary: 'Holds back all commands, or those that may write, for some milliseconds.',
    since: '3.0.0',
    syntax: 'timeout [WRITE | ALL]',
    arity: -3,
    flags: ADMIN_FLAGS,
    run(client) {
      const { args, db, reply } = client;
      if (args.count > 4) {
        throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      }
      const scope = args.count === 4 ? args.keyword(3) : 'all';
      if (scope !== 'write' && scope !== 'all') {
        throw new CommandError('ERR CLIENT PAUSE mode must be WRITE or ALL');
      }
      pause.begin('command', scope, Math.max(0, readMillisecondsTimeout(client, 2) - db.now));
      reply.ok();
    },
  });

  const end = defineCommand({
    name: 'client|unpause',
    summary: 'Ends a CLIENT PAUSE early.',
    since: '6.2.0',
    arity: 2,
    flags: ADMIN_FLAGS,
    run({ reply }) {
      pause.end('command');
      reply.ok();
    },
  });

  return [replyMode, noEvictMode, noTouchMode, begin, end];
}
