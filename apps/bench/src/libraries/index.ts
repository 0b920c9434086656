import { runProbe } from '../probe-process.ts';
import { defineLibraryScenario, type LibraryScenario, type Pin } from '../scenario.ts';
import type { Findings } from './library-probe.ts';
import { type Shape, SHAPES } from './reply-shapes.ts';

/** How long each probe measures, after its warm-up. */
const WINDOW_MS: Record<keyof Findings, number> = { events: 80, timers: 40, decoding: 120 };

/** select stops at descriptor 1,023, and Node has a few dozen of its own. */
const NEAR_SELECT_LIMIT = 960;
const BEST_BACKEND = process.platform === 'linux' ? 'epoll' : 'kqueue';
const NANOSECONDS = { unit: 'ns', better: 'lower' } as const;

function probe<Name extends keyof Findings>(
  name: Name,
  load: number | string,
): (contender: string, pin: Pin) => Promise<Findings[Name]> {
  return async (contender, pin) => {
    const args = [name, contender, String(load), String(WINDOW_MS[name])];
    return (await runProbe(pin, 'library-probe.mjs', args)) as Findings[Name];
  };
}

function events(idle: number): LibraryScenario {
  return defineLibraryScenario({
    name: `loop-idle-${idle}`,
    summary: `An event on one socket while ${idle.toLocaleString('en')} others are idle`,
    contenders: [BEST_BACKEND, 'poll', 'select', 'node'],
    metrics: { 'CPU per event': { unit: 'µs', better: 'lower' } },
    point: { curve: 'Backends as idle sockets grow', axis: 'idle sockets', at: idle },
    slow: true,
    measure: probe('events', idle),
  });
}

function timers(pending: number): LibraryScenario {
  return defineLibraryScenario({
    name: `loop-timers-${pending}`,
    summary: `The cost of one timer among ${pending.toLocaleString('en')}`,
    contenders: ['ae-core', 'setTimeout'],
    metrics: { create: NANOSECONDS, delete: NANOSECONDS, fire: NANOSECONDS },
    point: { curve: 'Timers as more are pending', axis: 'pending timers', at: pending },
    slow: pending !== 100_000,
    measure: probe('timers', pending),
  });
}

function decoding([name, { summary }]: [string, Shape]): LibraryScenario {
  return defineLibraryScenario({
    name: `decode-${name}`,
    summary: `Decoding ${summary}`,
    contenders: ['resp', 'redis-parser'],
    metrics: { throughput: { unit: 'MB/s', better: 'higher' } },
    slow: true,
    measure: probe('decoding', name),
  });
}

export const loopScenarios = [
  ...[10, 100, NEAR_SELECT_LIMIT, 10_000].map(events),
  ...[10, 1000, 100_000, 1_000_000].map(timers),
];

export const protocolScenarios = Object.entries(SHAPES).map(decoding);
