import type { Fixture, Scenario } from '../scenario.ts';
import { memory } from './memory.ts';
import { stored } from './stored.ts';
import { millionStrings } from './strings.ts';

const MILLION = 1_000_000;
/** It shares no factor with a million, so its multiples visit every score, out of order. */
const SCORE_STRIDE = 618_033;

function ten(element: (offset: number) => string): string[] {
  return Array.from({ length: 10 }, (_, offset) => element(offset));
}

const smallHashes = stored('500,000 hashes of three fields', 500_000, (i) => [
  ...['HSET', `user:${i}`, 'name', `user-${i}`],
  ...['email', `user-${i}@example.com`, 'visits', `${i % 1000}`],
]);

const largeSortedSet = stored(
  'a sorted set of a million members',
  MILLION,
  (i) => ['ZADD', 'ranking', `${(i * SCORE_STRIDE) % MILLION}`, `player:${i}`],
  ['ZCARD', 'ranking'],
);

const further: Record<string, Fixture> = {
  'expiring-strings': stored('a million strings of 32 bytes with an expiry', MILLION, (i) => [
    ...['SET', `session:${i}`, `${i}`.padStart(32, 's'), 'EX', '3600'],
  ]),
  counters: stored('a million counters', MILLION, (i) => ['INCRBY', `counter:${i}`, `${i}`]),
  'integer-sets': stored('500,000 sets of ten integers', 500_000, (i) => [
    ...['SADD', `friends:${i}`, ...ten((offset) => `${i + offset * 1000}`)],
  ]),
  lists: stored('500,000 lists of ten short elements', 500_000, (i) => [
    ...['RPUSH', `recent:${i}`, ...ten((offset) => `page-${offset}`)],
  ]),
  'large-hash': stored(
    'a hash of a million fields',
    MILLION,
    (i) => ['HSET', 'names', `user:${i}`, `user-${i}`],
    ['HLEN', 'names'],
  ),
  stream: stored(
    'a stream of a million entries of two fields',
    MILLION,
    (i) => ['XADD', 'events', '*', 'user', `user-${i}`, 'action', 'signed-in'],
    ['XLEN', 'events'],
  ),
};

export const shapes: readonly Scenario[] = [
  memory('strings', millionStrings),
  memory('hashes', smallHashes),
  memory('sorted-set', largeSortedSet),
  ...Object.entries(further).map(([shape, fixture]) =>
    memory(shape, fixture, shape === 'expiring-strings'),
  ),
];
