import { describe, expect, test } from 'vitest';
import type { Machine } from './machine.ts';
import { runSchedules } from './schedule.ts';

const FIRST = 1 + 1_000_000 * (Number(process.env.SEED ?? 1) - 1);

test('100 schedules of faults break no rule, and each converges', () => {
  expect(runSchedules(FIRST, 100).elections).toBeGreaterThan(100);
});

test('a seed repeats its schedule exactly', () => {
  const traceOf = (seed: number) => {
    const lines: string[] = [];
    runSchedules(seed, 1, { trace: (world, line) => lines.push(`${world.timeline.now} ${line}`) });
    return lines;
  };
  expect(traceOf(3)).toEqual(traceOf(3));
  expect(traceOf(3)).not.toEqual(traceOf(4));
});

describe('the checks notice, and name the seed, when', () => {
  const fix = (object: object, field: string, value: number) =>
    Object.defineProperty(object, field, { get: () => value, set() {} });

  function failureOf(seed: number, tamper?: (machine: Machine) => unknown): string {
    try {
      runSchedules(seed, 1, { tamper });
      return '';
    } catch (error) {
      return (error as Error).message;
    }
  }

  const breakages: [string, (machine: Machine) => unknown, RegExp][] = [
    [
      'a candidate wins without a majority',
      ({ view }) => fix(view, 'quorum', 0),
      /Two primaries, n\d+ and n\d+, hold slot \d+ in epoch \d+/,
    ],
    [
      'a primary forgets that it has voted',
      ({ view }) => fix(view, 'lastVoteEpoch', 0),
      /n\d+ voted again in epoch \d+/,
    ],
    [
      'a node speaks of an epoch that it has not saved',
      (machine) => machine.file !== undefined && (machine.save = () => true),
      /n\d+ went back from epoch \d+ to \d+/,
    ],
    [
      'a failed node stays failed',
      ({ view }) => {
        for (const node of view.nodes) {
          let { health } = node;
          const set = (next: typeof health) => health === 'failed' || (health = next);
          Object.defineProperty(node, 'health', { get: () => health, set });
        }
      },
      /No convergence in \d+ ms/,
    ],
    [
      'a primary that has been replaced does not replicate',
      ({ view, replication }) => view.myself.isVoter && (replication.follow = () => {}),
      /No convergence in \d+ ms: n\d+ replicates from another address/,
    ],
  ];

  test.each(breakages)('%s', (_, tamper, complaint) => {
    // A broken protocol may break another rule first.
    let seed = 0;
    while (++seed < 500 && !complaint.test(failureOf(seed, tamper)));
    const failure = failureOf(seed, tamper);
    expect(failure).toMatch(complaint);
    expect(failure).toContain(`Seed ${seed}: `);
    expect(failureOf(seed)).toBe('');
  });
});
