import { NO_REF } from '@tiny-redis/keyspace/internal';
import { formatDouble } from '@tiny-redis/resp/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { Column, Numbers } from '../column.ts';
import { beginScanReply, readCursor, readScanOptions } from '../scan-options.ts';
import { readSortedSet } from './keys.ts';

const DIGITS = 17;

/** C's `%.17g`, in which Redis gives the scores of a large set here and nowhere else. */
function formatSeventeenDigits(score: number): string {
  if (score === 0 || !Number.isFinite(score)) return formatDouble(score);
  const [digits, power] = score.toExponential(DIGITS - 1).split('e');
  const exponent = Number(power);
  const trim = (text: string): string => (text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  if (exponent >= -4 && exponent < DIGITS) return trim(score.toPrecision(DIGITS));
  return `${trim(digits)}e${power[0]}${power.slice(1).padStart(2, '0')}`;
}

export const zscan: CommandSpec = defineCommand({
  name: 'zscan',
  summary: 'Walks the members of a sorted set with their scores, a few at a call.',
  since: '2.8.0',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
  arity: -3,
  flags: ['readonly'],
  tips: ['nondeterministic_output'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply, release } = client;
    const { sortedSets } = db.values;
    const cursor = readCursor(args, 2);
    const handle = readSortedSet(client);
    if (handle === NO_REF) {
      beginScanReply(reply, 0);
      return reply.array(0);
    }
    const { count, matches } = readScanOptions(args, 3, release);
    const format = sortedSets.isPacked(handle) ? formatDouble : formatSeventeenDigits;
    const [members, scores] = [new Column(), new Numbers()];
    const next = sortedSets.scan(handle, cursor, count, (member, score) => {
      if (!matches(member)) return;
      members.add(member);
      scores.add(score);
    });
    beginScanReply(reply, next);
    reply.array(members.count * 2);
    for (let row = 0; row < members.count; row++) {
      reply.bulk(members.at(row));
      reply.bulkText(format(scores.at(row)));
    }
  },
});
