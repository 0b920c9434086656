import type { Reply, Route, Session, Word } from '../host.ts';
import { Refusal } from '../refusal.ts';
import { textOf } from '../replies.ts';
import { Exposition } from './exposition.ts';
import { addInfo, microsecondsOf, parseInfo, type Info } from './info.ts';

/** Past this many, a database is listed only while it has keys. */
const MAX_EMPTY_DATABASES = 256;

/** Gives undefined if the user may not send the command, or the server lacks it. */
async function tryCall(session: Session, ...words: Word[]): Promise<Reply | undefined> {
  try {
    return await session.call(...words);
  } catch (error) {
    if (error instanceof Refusal && error.status === 400) return undefined;
    throw error;
  }
}

function listOf(reply: Reply | undefined): Reply[] {
  return Array.isArray(reply) ? reply : [];
}

/** RESP2 sends a map as its names and values in turn. */
function mapOf(reply: Reply | undefined): Map<string, Reply> {
  const list = listOf(reply);
  return new Map(list.flatMap((name, i) => (i % 2 === 0 ? [[textOf(name), list[i + 1]]] : [])));
}

async function setting(session: Session, name: string): Promise<number> {
  const value = mapOf(await tryCall(session, 'CONFIG', 'GET', name)).get(name);
  return value === undefined ? NaN : Number(textOf(value));
}

async function addSlowLog(out: Exposition, session: Session): Promise<void> {
  out.gauge('slowlog_length', Number(await tryCall(session, 'SLOWLOG', 'LEN')));
  const latest = await tryCall(session, 'SLOWLOG', 'GET', 1);
  if (latest === undefined) return;
  const [id = 0, , usec = 0] = listOf(listOf(latest)[0]);
  out.gauge('slowlog_last_id', Number(id));
  out.gauge('last_slow_execution_duration_seconds', Number(usec) / 1e6);
}

async function addLatency(out: Exposition, session: Session, info: Info): Promise<void> {
  const name = 'commands_latencies_usec';
  for (const [cmd, reply] of mapOf(await tryCall(session, 'LATENCY', 'HISTOGRAM'))) {
    const report = mapOf(reply);
    const calls = Number(report.get('calls'));
    for (const [le, count] of mapOf(report.get('histogram_usec')).set('+Inf', calls)) {
      out.add('histogram', name, Number(count), { cmd, le }, '_bucket');
    }
    out.add('histogram', name, microsecondsOf(info, cmd), { cmd }, '_sum');
    out.add('histogram', name, calls, { cmd }, '_count');
  }
  for (const spike of listOf(await tryCall(session, 'LATENCY', 'LATEST'))) {
    const [event, time, ms] = listOf(spike);
    const labels = { event_name: textOf(event) };
    out.gauge('latency_spike_last', Number(time), labels);
    out.gauge('latency_spike_duration_seconds', Number(ms) / 1000, labels);
  }
}

/** For Prometheus, under redis_exporter's names. Only INFO is essential. */
export const metricsRoute: Route = {
  path: '/metrics',
  async handle(exchange) {
    const session = exchange.session();
    const info = parseInfo(textOf(await session.call('INFO', 'all')));
    const out = new Exposition();
    out.gauge('up', 1);
    addInfo(out, info, Math.min(await setting(session, 'databases'), MAX_EMPTY_DATABASES));
    for (const name of ['maxmemory', 'maxclients']) {
      out.gauge(`config_${name}`, await setting(session, name));
    }
    await addSlowLog(out, session);
    await addLatency(out, session, info);
    exchange.send('text/plain; version=0.0.4; charset=utf-8', out.toString());
  },
};
