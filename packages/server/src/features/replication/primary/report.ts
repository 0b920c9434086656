import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { toByteString } from '../../../base/text/byte-string.ts';
import { Rate } from '../../../core/stats.ts';
import type { Failover } from './failover.ts';
import type { PrimaryParts } from './parts.ts';
import type { Phase, Replica } from './replica.ts';

const STATES: Readonly<Record<Phase, string>> = {
  waiting: 'wait_bgsave',
  spooling: 'wait_bgsave',
  sending: 'send_bulk',
  loading: 'online',
  streaming: 'online',
};

function describe({ address, phase, applied, lag, isOnline }: Replica): string {
  // A replica chooses its own host name, which must not pass for further fields.
  const ip = address.host.replace(/[,=]/g, '_');
  const progress = `offset=${Math.max(0, applied)},lag=${isOnline ? lag : 0}`;
  return `ip=${ip},port=${address.port},state=${STATES[phase]},${progress}`;
}

/** INFO's account of the replicas and of the stream. */
export function reportReplicas(
  parts: PrimaryParts<
    'clients' | 'clock' | 'config' | 'cron' | 'info' | 'release' | 'stats' | 'history' | 'replicas'
  >,
  failover: Failover,
): void {
  const { clients, clock, config, cron, info, stats, history, replicas } = parts;
  const { counts } = replicas;
  const thread = parts.release.has('8.6') ? ',io-thread=0' : '';
  let rate = new Rate();
  stats.onReset.add(() => (rate = new Rate()));
  cron.add({
    name: 'replication rate',
    periodMs: 100,
    run: () => rate.sample(counts.bytes, clock.elapsed),
  });

  info.refine('Clients', () => ({
    connected_clients: clients.connected.size - replicas.all.length,
  }));
  info.add('Replication', () => ({
    connected_slaves: replicas.all.length,
    ...Object.fromEntries(
      replicas.all.map((replica, i) => [`slave${i}`, describe(replica) + thread]),
    ),
    master_failover_state: failover.state,
    master_replid: history.id,
    master_replid2: history.formerId,
    master_repl_offset: history.offset,
    second_repl_offset: history.formerEnd,
    repl_backlog_active: history.backlog !== undefined,
    repl_backlog_size: config.values.replBacklogSize,
    repl_backlog_first_byte_offset: history.backlog
      ? history.offset - history.backlog.length + 1
      : 0,
    repl_backlog_histlen: history.backlog?.length ?? 0,
  }));
  info.add('Memory', () => {
    const backlog = history.backlog?.memory ?? 0;
    const total = replicas.all.reduce((sum, { unsent }) => sum + unsent, backlog);
    return { mem_replication_backlog: backlog, mem_total_replication_buffers: total };
  });
  info.add('Stats', () => ({
    total_net_repl_output_bytes: counts.bytes,
    instantaneous_output_repl_kbps: (rate.perSecond / 1024).toFixed(2),
    sync_full: counts.full,
    sync_partial_ok: counts.continued,
    sync_partial_err: counts.notContinued,
  }));
}

export function roleCommand(
  parts: PrimaryParts<'history' | 'role' | 'replica' | 'replicas'>,
): CommandSpec {
  const { history, role, replica, replicas } = parts;
  return defineCommand({
    name: 'role',
    summary: 'Tells whether the server is a primary or a replica, and who is at the other end.',
    since: '2.8.12',
    arity: 1,
    flags: ['noscript', 'loading', 'stale', 'fast'],
    categories: ['admin', 'dangerous'],
    run({ reply }) {
      if (role.primary !== undefined) {
        reply.array(5);
        reply.bulkText('slave');
        reply.bulkText(toByteString(role.primary.host));
        reply.integer(role.primary.port);
        reply.bulkText(replica.state);
        return reply.integer(role.linked ? history.offset : -1);
      }
      const online = replicas.all.filter(({ isOnline }) => isOnline);
      reply.array(3);
      reply.bulkText('master');
      reply.integer(history.offset);
      reply.array(online.length);
      for (const { address, applied } of online) {
        reply.array(3);
        reply.bulkText(address.host);
        reply.bulkInteger(address.port);
        reply.bulkInteger(Math.max(0, applied));
      }
    },
  });
}
