import { SLOT_COUNT } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Sharding } from '../../core/dispatch/sharding.ts';
import type { Ranking } from './ranking.ts';
import type { Session } from './session.ts';

function runsOf(slots: ReadonlySet<number>): Sharding['slots'] {
  const runs: [number, number][] = [];
  for (const slot of [...slots].sort((a, b) => a - b)) {
    const run = runs.at(-1);
    if (run?.[1] === slot - 1) run[1] = slot;
    else runs.push([slot, slot]);
  }
  return runs;
}

/** The reply of HOTKEYS GET: a list of one map, as a cluster would have one for each node. */
export function writeReport(
  reply: ReplyWriter,
  session: Session,
  sharding: Sharding | undefined,
): void {
  const { cpu, net, count, sample, slots } = session.options;
  const { all, selected, sampled } = session;
  const samplesSlots = slots !== undefined && sample > 1;
  const writeSlots = (): void => {
    const runs = slots ? runsOf(slots) : (sharding?.slots ?? [[0, SLOT_COUNT - 1]]);
    reply.array(runs.length);
    for (const [first, last] of runs) {
      reply.array(first === last ? 1 : 2);
      reply.integer(first);
      if (first !== last) reply.integer(last);
    }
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
    'selected-slots': writeSlots,
    ...(samplesSlots && { 'sampled-commands-selected-slots-us': Math.round(sampled.microseconds) }),
    ...(slots && { 'all-commands-selected-slots-us': Math.round(selected.microseconds) }),
    'all-commands-all-slots-us': Math.round(all.microseconds),
    ...(samplesSlots && { 'net-bytes-sampled-commands-selected-slots': sampled.bytes }),
    ...(slots && { 'net-bytes-all-commands-selected-slots': selected.bytes }),
    'net-bytes-all-commands-all-slots': all.bytes,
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
