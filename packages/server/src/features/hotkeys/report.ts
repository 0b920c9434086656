import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Ranking } from './ranking.ts';
import type { Session } from './session.ts';

const LAST_SLOT = 16383;

/** The reply of HOTKEYS GET: a list of one map, as a cluster would have one for each node. */
export function writeReport(reply: ReplyWriter, session: Session): void {
  const { cpu, net, count, sample } = session.options;
  const allSlots = (): void => {
    reply.array(1);
    reply.array(2);
    reply.integer(0);
    reply.integer(LAST_SLOT);
  };
  const topOf = (ranking: Ranking) => (): void => {
    const top = ranking.top(count);
    reply.array(2 * top.length);
    for (const [key, total] of top) {
      reply.bulkText(key);
      reply.integer(Math.round(total));
    }
  };
  const { user, system } = session.cpuMs;
  const fields = Object.entries({
    'tracking-active': Number(session.isActive),
    'sample-ratio': sample,
    'selected-slots': allSlots,
    'all-commands-all-slots-us': Math.round(session.microseconds),
    'net-bytes-all-commands-all-slots': session.bytes,
    'collection-start-time-unix-ms': session.startTime,
    'collection-duration-ms': session.durationMs,
    ...(cpu && { 'total-cpu-time-user-ms': user, 'total-cpu-time-sys-ms': system }),
    ...(net && { 'total-net-bytes': session.rankedBytes }),
    ...(cpu && { 'by-cpu-time-us': topOf(session.byMicroseconds) }),
    ...(net && { 'by-net-bytes': topOf(session.byBytes) }),
  });
  reply.array(1);
  reply.map(fields.length);
  for (const [name, value] of fields) {
    reply.bulkText(name);
    if (typeof value === 'number') reply.integer(value);
    else value();
  }
}
