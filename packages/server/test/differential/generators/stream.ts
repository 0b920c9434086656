import type { Dice } from '../dice.ts';
import { count, element, type Family, keysOf } from './vocabulary.ts';

const UINT64_MAX = '18446744073709551615';
const FUTURE_ID = '9007199254740993-1';
const EDGE_IDS = [
  '0',
  '0-0',
  '0-1',
  FUTURE_ID,
  `2-${UINT64_MAX}`,
  UINT64_MAX,
  `${UINT64_MAX}-${UINT64_MAX}`,
  '18446744073709551616',
  '1-',
  '1-2-3',
];
/** Idle times are none, or so long that a test's own duration does not count. */
const DAY_MS = 86_400_000;

const key = keysOf('stream');
const group = (d: Dice) => [key(d), d.oneOf('g', 'g', 'g', 'h')];
const consumer = (d: Dice) => d.oneOf('ann', 'bob', 'cy');
const id = (d: Dice) =>
  d.chance(0.03)
    ? d.pick(EDGE_IDS)
    : `${d.oneOf(1, 2, 3, 3, 3, 3)}${d.chance(0.9) ? `-${d.between(0, d.oneOf(3, 9))}` : ''}`;
const ids = (d: Dice) => d.some(() => id(d), 8);
const bound = (d: Dice, open: string) => (d.chance(0.5) ? open : `${d.rarely('(')}${id(d)}`);
const position = (d: Dice) => d.oneOf('0', '0', '$', id(d));
const limit = (d: Dice) => d.maybe('COUNT', count(d));
const block = (d: Dice) => d.rarely('BLOCK', d.oneOf(1, 1, 1, -1));
const entriesRead = (d: Dice) => d.rarely('ENTRIESREAD', d.between(-2, 9));
const minIdle = (d: Dice) => d.oneOf(0, 0, 0, -1, DAY_MS);
const policy = (d: Dice) => d.maybe(d.oneOf('KEEPREF', 'DELREF', 'ACKED', 'ACKED'));

function countedIds(d: Dice) {
  const list = ids(d);
  return ['IDS', d.chance(0.95) ? list.length : count(d), list];
}

function trimming(d: Dice) {
  const manner = d.oneOf([], ['='], ['~'], ['~']);
  const rule = d.chance(0.5) ? ['MAXLEN', manner, d.oneOf(count(d), 10)] : ['MINID', manner, id(d)];
  return [
    rule,
    d.knows('8.2') ? policy(d) : [],
    manner[0] === '~' ? d.maybe('LIMIT', count(d)) : d.rarely('LIMIT', 1),
  ];
}

function add(d: Dice) {
  const newId = d.chance(0.02) ? '*' : d.chance(0.15) ? id(d) : `${d.oneOf(1, 2, 2, 3, 3, 3)}-*`;
  const fields = d.chance(0.5) ? ['f', element(d)] : d.some(() => [element(d), element(d)]);
  return [key(d), d.shuffled(d.rarely('NOMKSTREAM'), d.rarely(trimming(d))), newId, fields];
}

function streams(d: Dice, from: () => string) {
  const keys = d.some(() => key(d), d.oneOf(1, 2));
  return ['STREAMS', keys, keys.map(from)];
}

export const stream: Family = {
  name: 'stream',
  builders: ['XADD', 'XADD', 'XADD', 'XGROUP CREATE', 'XREADGROUP', 'XREADGROUP', 'XCLAIM'],
  since: { XACKDEL: '8.2', XDELEX: '8.2', XCFGSET: '8.6', XIDMPRECORD: '8.6', XNACK: '8.8' },
  commands: {
    XACKDEL: (d) => [group(d), d.shuffled(policy(d), countedIds(d))],
    XDELEX: (d) => [key(d), d.shuffled(policy(d), countedIds(d))],
    XCFGSET: (d) => [
      key(d),
      d.shuffled(
        d.maybe('IDMP-DURATION', d.oneOf(0, 500, 86_400)),
        d.maybe('IDMP-MAXSIZE', count(d)),
      ),
    ],
    // The idempotent id of an entry from the past would expire during the test.
    XIDMPRECORD: (d) => [key(d), consumer(d), element(d), d.oneOf(FUTURE_ID, FUTURE_ID, '1-')],
    XNACK: (d) => [
      group(d),
      d.oneOf('SILENT', 'FAIL', 'FATAL'),
      d.shuffled(countedIds(d), d.maybe('FORCE'), d.rarely('RETRYCOUNT', count(d))),
    ],
    XACK: (d) => [group(d), ids(d)],
    XADD: add,
    XAUTOCLAIM: (d) => [
      group(d),
      consumer(d),
      minIdle(d),
      bound(d, '-'),
      d.shuffled(limit(d), d.maybe('JUSTID')),
    ],
    XCLAIM: (d) => [
      [group(d), consumer(d), minIdle(d), ids(d)],
      d.shuffled(
        d.rarely('IDLE', d.oneOf(0, -1, 2 * DAY_MS)),
        d.rarely('TIME', d.oneOf(1000, -1, 8e12)),
        d.rarely('RETRYCOUNT', count(d)),
        d.rarely('LASTID', id(d)),
        d.maybe('FORCE'),
        d.maybe('JUSTID'),
      ),
    ],
    XDEL: (d) => [key(d), ids(d)],
    'XGROUP CREATE': (d) => [
      group(d),
      position(d),
      d.shuffled(d.maybe('MKSTREAM'), entriesRead(d)),
    ],
    'XGROUP CREATECONSUMER': (d) => [group(d), consumer(d)],
    'XGROUP DELCONSUMER': (d) => [group(d), consumer(d)],
    'XGROUP DESTROY': group,
    'XGROUP SETID': (d) => [group(d), position(d), entriesRead(d)],
    'XINFO CONSUMERS': group,
    'XINFO GROUPS': key,
    'XINFO STREAM': (d) => [key(d), d.maybe('FULL', limit(d))],
    XLEN: key,
    XPENDING: (d) => [
      group(d),
      d.chance(0.3)
        ? []
        : [
            d.maybe('IDLE', minIdle(d)),
            bound(d, '-'),
            bound(d, '+'),
            count(d),
            d.maybe(consumer(d)),
          ],
    ],
    XRANGE: (d) => [key(d), bound(d, '-'), bound(d, '+'), limit(d)],
    XREAD: (d) => [
      d.shuffled(limit(d), block(d)),
      streams(d, () => (d.chance(0.1) ? '+' : position(d))),
    ],
    XREADGROUP: (d) => [
      d.shuffled(['GROUP', group(d)[1], consumer(d)], limit(d), block(d), d.rarely('NOACK')),
      streams(d, () => (d.chance(0.7) ? '>' : position(d))),
    ],
    XREVRANGE: (d) => [key(d), bound(d, '+'), bound(d, '-'), limit(d)],
    XSETID: (d) => [
      key(d),
      id(d),
      d.shuffled(d.maybe('ENTRIESADDED', d.between(-1, 30)), d.maybe('MAXDELETEDID', id(d))),
    ],
    XTRIM: (d) => [key(d), trimming(d)],
  },
};
