import type { Client } from '../../../core/dispatch/client.ts';
import { MAX_OUTPUT_BYTES } from '../../../config/output-limits.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { Failover } from './failover.ts';
import type { FullSyncs } from './full-syncs.ts';
import type { PrimaryParts } from './parts.ts';

const FLAGS = ['admin', 'noscript', 'no_async_loading', 'no_multi'] as const;

/** SYNC and PSYNC, by which a connection becomes a replica. */
export function syncCommands(
  parts: PrimaryParts<'config' | 'log' | 'history' | 'role' | 'replica' | 'replicas' | 'recorder'>,
  fullSyncs: FullSyncs,
  failover: Failover,
): CommandSpec[] {
  const { config, log, history, role, replicas, recorder } = parts;

  function requireStream(): void {
    if (failover.state !== 'no-failover') {
      throw new CommandError("NOMASTERLINK Can't SYNC while failing over");
    }
    if (role.isStale) {
      throw new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
    }
  }

  function takeOver(id: string): void {
    if (role.primary === undefined) {
      throw new CommandError("ERR PSYNC FAILOVER can't be sent to a master.");
    }
    if (id !== history.id)
      throw new CommandError('ERR PSYNC FAILOVER replid must match my replid.');
    log.notice('Taking over as the primary, as the former one asks.');
    parts.replica.promote();
  }

  function syncFully(client: Client, acknowledges: boolean): void {
    const replica = replicas.add(client, acknowledges);
    log.notice(`Replica ${replica.name} asks for a full synchronization`);
    recorder.start();
    fullSyncs.request();
  }

  function tryToContinue(client: Client, id: string, next: number): boolean {
    const missing = history.since(id, next);
    const bytes = history.offset + 1 - next;
    // More than its output may hold would get it dropped at every attempt.
    const limit = config.values.clientOutputBufferLimit.replica.hard || MAX_OUTPUT_BYTES;
    if (missing === undefined || bytes >= limit) return false;
    if (replicas.introductionOf(client).snapshotOnly) return false;
    const replica = replicas.add(client, true);
    replica.sendText(replica.wishes.takesNewId ? `+CONTINUE ${history.id}\r\n` : '+CONTINUE\r\n');
    for (const piece of missing) replica.send(piece);
    replica.startStream();
    replicas.counts.continued++;
    log.notice(`Partial resynchronization of replica ${replica.name} accepted: ${bytes} bytes`);
    return true;
  }

  const sync = defineCommand({
    name: 'sync',
    summary: 'Turns the connection into a snapshot, followed by every write.',
    since: '1.0.0',
    arity: 1,
    flags: FLAGS,
    run(client) {
      if (client.role === 'replica') return;
      requireStream();
      syncFully(client, false);
    },
  });

  const psync = defineCommand({
    name: 'psync',
    summary: 'Takes up the stream of writes at an offset, or else after a snapshot.',
    since: '2.8.0',
    syntax: 'replicationid offset',
    arity: -3,
    flags: FLAGS,
    run(client) {
      if (client.role === 'replica') return;
      const { args } = client;
      const id = args.excerpt(1).toLowerCase();
      const next = args.integer(2);
      if (args.count > 3 && args.is(3, 'failover')) takeOver(id);
      requireStream();
      if (tryToContinue(client, id, next)) return;
      if (id !== '?') replicas.counts.notContinued++;
      syncFully(client, true);
    },
  });

  return [sync, psync];
}
