import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ledger } from '../../core/ledger.ts';
import { History } from './history.ts';

const read = (pieces) => pieces?.map(textOf).join('');

test('the backlog gives back any of the latest bytes up to its size, and stays near that size', () => {
  const writes = fc.array(fc.nat(150_000), { maxLength: 12 });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 200_000 }), writes, fc.nat(), (size, lengths, pick) => {
      const ledger = new Ledger();
      const history = new History({ replBacklogSize: size }, ledger);
      history.restart();
      let all = '';
      lengths.forEach((length, i) => {
        const bytes = `${i}abcde`.repeat(length).slice(0, length);
        history.append(sliceOf(bytes));
        all += bytes;
      });
      const from = all.length - (pick % (Math.min(size, all.length) + 1));
      expect(read(history.since(history.id, from + 1)) === all.slice(from)).toBe(true);
      expect(history.backlog.memory).toBeLessThanOrEqual(size + 128 * 1024);
      expect(history.since(history.id, all.length + 2)).toBeUndefined();
      expect(ledger.limited).toBe(Math.min(size, history.backlog.memory));
      expect(ledger.limited + ledger.exempt).toBe(history.backlog.memory);
      history.forget();
      expect(ledger).toMatchObject({ limited: 0, exempt: 0 });
    }),
    { numRuns: 40 },
  );
});

test('after a promotion, the old id holds only up to the point of parting', () => {
  const history = new History({ replBacklogSize: 1000 }, new Ledger());
  history.restart('old', 10);
  history.append(sliceOf('shared'));
  history.branch();
  history.append(sliceOf('ours'));
  expect(read(history.since('old', 14))).toBe('redours');
  expect(read(history.since('old', 17))).toBe('ours');
  expect(history.since('old', 18)).toBeUndefined();
  expect(history.since('old', 10)).toBeUndefined();
  history.forget();
  expect(history.since('old', 17)).toBeUndefined();
});
