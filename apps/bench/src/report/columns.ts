import { FLOOR_NAME } from '../servers/floor.ts';
import { type Cell, figureCell, ratioCell } from './cells.ts';
import { bestPeer, nameOfBest } from './comparison.ts';
import type { Result } from './results.ts';

export interface Column {
  readonly heading: string;
  readonly cellOf: (result: Result) => Cell;
}

/** One for each subject of results that share a table, and the floor's if any of them has it. */
export function figureColumns(results: readonly Result[]): Column[] {
  const columns = results[0].subjects.map((subject) => ({
    heading: subject,
    cellOf: ({ figures }: Result) => figureCell(figures[subject]),
  }));
  if (!results.some(({ floor }) => floor)) return columns;
  const cellOf = ({ floor }: Result): Cell => (floor ? figureCell(floor) : { value: '', note: '' });
  return [...columns, { heading: FLOOR_NAME, cellOf }];
}

/** The ratio to the best peer: ours, then that of ours under each other Node. */
export function ratioColumns([first]: readonly Result[]): Column[] {
  const { subjects, peers } = first;
  if (peers.length === 0) return [];
  return subjects
    .filter((subject) => !peers.includes(subject))
    .map((subject, index) => ({
      heading: index === 0 ? `× ${nameOfBest(first)}` : `${subject} ×`,
      cellOf: (result) => ratioCell(result, bestPeer(result, subject), subject),
    }));
}

export function columnsOf(results: readonly Result[]): Column[] {
  return [...figureColumns(results), ...ratioColumns(results)];
}

/** With the ratio to each of several peers too, as for weighing a change against an earlier build. */
export function allColumnsOf(results: readonly Result[]): Column[] {
  const { peers } = results[0];
  const each = peers.map((peer) => ({
    heading: `× ${peer}`,
    cellOf: (result: Result) => ({ ...ratioCell(result, peer), range: undefined, note: '' }),
  }));
  return [...figureColumns(results), ...(each.length > 1 ? each : []), ...ratioColumns(results)];
}
