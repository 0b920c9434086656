import type { Client } from '../../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Follower } from './follower.ts';
import type { ReplicaParts } from './parts.ts';

/** No name is longer, and none holds a space or a control character. */
const HOST = /^[!-~]{1,255}$/;

/** REPLICAOF, under both of its names. */
export function replicaOfCommands(
  follower: Follower,
  { role, standing }: ReplicaParts<'role' | 'standing'>,
): CommandSpec[] {
  function run({ args, reply, role: sender }: Client): void {
    if (standing.isClustered) throw new CommandError('ERR REPLICAOF not allowed in cluster mode.');
    if (role.failingOver) throw new CommandError('ERR REPLICAOF not allowed while failing over.');
    if (args.is(1, 'no') && args.is(2, 'one')) {
      follower.promote();
      return reply.ok();
    }
    if (sender === 'replica') {
      throw new CommandError('ERR Command is not valid when client is a replica.');
    }
    const port = args.integerIn(2, 0, 65535, 'ERR Invalid master port');
    const host = args.excerpt(1);
    if (!HOST.test(host)) throw new CommandError('ERR Invalid master host');
    if (role.primary?.port === port && role.primary.host.toLowerCase() === host.toLowerCase()) {
      return reply.simple('OK Already connected to specified master');
    }
    follower.follow({ host, port });
    reply.ok();
  }

  const replicaof = defineCommand({
    name: 'replicaof',
    summary: 'Makes this server follow a primary, or with NO ONE, be one.',
    since: '5.0.0',
    syntax: '<host port | NO ONE>',
    arity: 3,
    flags: ['admin', 'noscript', 'stale', 'no_async_loading'],
    run,
  });
  const summary = 'The older name of REPLICAOF.';
  return [replicaof, defineCommand({ ...replicaof, name: 'slaveof', summary, since: '1.0.0' })];
}
