// A program of its own, so that each contender is compiled and collected with no trace of another:
//   node library-probe.mjs events <backend> <idle sockets> <ms>
//   node library-probe.mjs timers <contender> <pending timers> <ms>
//   node library-probe.mjs decoding <contender> <shape> <ms>
import type { BackendName } from '@tiny-redis/ae-core';
import { measureDecoding, PARSERS } from './decoding.ts';
import { loopOn, measureEvents } from './idle-sockets.ts';
import { SHAPES } from './reply-shapes.ts';
import { measureTimers, type TimerCosts, TIMERS } from './timers.ts';

export interface Findings {
  events: { 'CPU per event': number | undefined };
  timers: TimerCosts;
  decoding: { throughput: number };
}

const [probe, contender, load, msText] = process.argv.slice(2);
const ms = Number(msText);

const probes: { [Name in keyof Findings]: () => Findings[Name] | Promise<Findings[Name]> } = {
  async events() {
    const loop = loopOn(contender as BackendName);
    return { 'CPU per event': loop && (await measureEvents(loop, Number(load), ms)) };
  },
  timers: () => measureTimers(TIMERS[contender](), Number(load), ms),
  decoding: () => ({
    throughput: measureDecoding(PARSERS[contender], SHAPES[load], ms),
  }),
};

const findings = await probes[probe as keyof Findings]();
// redis-parser leaves an interval running for seconds.
process.stdout.write(JSON.stringify(findings), () => process.exit());
