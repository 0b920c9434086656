import type { Failover } from './failover.ts';
import type { PrimaryParts } from './parts.ts';
import type { Replica } from './replica.ts';

/** The cron's part: signs of life in both directions, and the backlog's size and lifetime. */
export function addUpkeep(
  parts: PrimaryParts<
    'clock' | 'config' | 'cron' | 'log' | 'history' | 'role' | 'replicas' | 'recorder'
  >,
  failover: Failover,
): void {
  const { clock, config, cron, log, history, role, replicas, recorder } = parts;
  const settings = config.values;
  let pingedAt = clock.elapsed;
  let neededAt = clock.elapsed;

  /** For how long a replica has owed a sign of life, in milliseconds. */
  function silenceOf(replica: Replica): number {
    const { phase, connection, payload } = replica;
    if (!replica.isOnline) {
      const isStuck = phase === 'sending' && payload.pending + connection.client.output.pending > 0;
      if (!isStuck) replica.progressedAt = clock.elapsed;
      return clock.elapsed - replica.progressedAt;
    }
    if (phase === 'streaming' && !replica.acknowledges) return 0;
    return clock.elapsed - replica.acknowledgedAt;
  }

  function attend(replica: Replica): void {
    if (replica.phase === 'waiting' || replica.phase === 'spooling') replica.sendText('\n');
    // A soft limit runs out even if no more writes come.
    if (!replica.admits(0)) return;
    if (silenceOf(replica) > settings.replTimeout * 1000) replicas.drop(replica, 'timeout');
  }

  function ping(): void {
    // Half a run early, or a period of one second would often take two.
    const since = Math.max(pingedAt, replicas.servingSince);
    const isDue = clock.elapsed - since + 500 >= settings.replPingReplicaPeriod * 1000;
    // A failover's target must reach the offset in time. Any longer silence would cost the links.
    if (!isDue || failover.hasDeadline) return;
    pingedAt = clock.elapsed;
    recorder.ping();
  }

  function expireBacklog(): void {
    const { replBacklogTtl: ttl } = settings;
    // A replica keeps its backlog, since it may be promoted.
    if (role.primary !== undefined || ttl === 0 || clock.elapsed - neededAt <= ttl * 1000) return;
    recorder.stop();
    log.notice(`Replication backlog freed after ${ttl} seconds without connected replicas.`);
  }

  function run(): void {
    if (history.backlog === undefined) return;
    clock.measure();
    replicas.all.forEach(attend);
    if (replicas.all.length > 0) return ping();
    expireBacklog();
  }

  const noteNeed = (): void => void (neededAt = clock.elapsed);
  replicas.onLeave.add(noteNeed);
  role.onChange.add(noteNeed);
  config.onChange(['replBacklogSize'], () => history.backlog?.trim(settings.replBacklogSize));
  cron.add({ name: 'replicas', periodMs: 1000, run });
}
