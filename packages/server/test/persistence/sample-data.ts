import { Dice } from '../differential/dice.ts';
import { EDGE_INTEGERS } from '../differential/generators/vocabulary.ts';
import type { Command } from '../request.ts';

/** The start of the year 3000, in Unix milliseconds. */
export const FAR_FUTURE = 32_503_680_000_000;

const ODD_TEXTS = ['', 'n\0l', '\xff\xfe', 'line\r\nend', '007', '-0', '9223372036854775808'];
const SCORES = ['-inf', '-1e308', '-2.5', '0', '5e-324', '0.1', '3', '9007199254740992', 'inf'];

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** Bytes that do not compress. */
export function noise(length: number): string {
  const d = new Dice(length);
  return Buffer.from(times(length, () => d.between(0, 255))).toString('latin1');
}

/** A stream with gaps, changing fields, groups, pending entries and a consumer that has none. */
function stream(key: string, length: number): Command[] {
  const id = (i: number) => `${1_700_000_000_000 + (i >> 1) * 1000}-${i % 2}`;
  const fields = (i: number) => (i % 5 === 4 ? ['note', `n${i}`] : ['a', i, 'b', `v${i}`]);
  return [
    ...times(length, (i) => ['XADD', key, id(i), ...fields(i)]),
    ['XGROUP', 'CREATE', key, 'workers', 0],
    ['XGROUP', 'CREATE', key, 'late', '$'],
    ['XGROUP', 'CREATECONSUMER', key, 'workers', 'idle'],
    ['XREADGROUP', 'GROUP', 'workers', 'first', 'COUNT', length >> 1, 'STREAMS', key, '>'],
    ['XREADGROUP', 'GROUP', 'workers', 'second', 'COUNT', 2, 'STREAMS', key, '>'],
    ['XACK', key, 'workers', id(0)],
    ['XCLAIM', key, 'workers', 'second', 0, id(1), 'RETRYCOUNT', 7],
    ['XDEL', key, id(length - 2)],
    // Redis's log does not say how many entries XREADGROUP read, so a replay has to estimate that.
    ['XGROUP', 'SETID', key, 'workers', id((length >> 1) + 1), 'ENTRIESREAD', (length >> 1) + 2],
  ];
}

/** One value of each type, with `size` elements. */
export function collections(prefix: string, size: number): Command[] {
  const members = times(size, (i) => (i % 3 === 0 ? i * 1009 : `member ${i}`));
  return [
    ['RPUSH', `${prefix}:list`, ...members],
    ['SADD', `${prefix}:set`, ...members],
    ['SADD', `${prefix}:integers`, ...times(size, (i) => i * 31 - 100)],
    ['HSET', `${prefix}:hash`, ...members.flatMap((member, i) => [member, members[size - 1 - i]])],
    ['ZADD', `${prefix}:zset`, ...members.flatMap((member, i) => [(i % 97) / 4, member])],
    ['PFADD', `${prefix}:hll`, ...members],
    ...stream(`${prefix}:stream`, size),
  ];
}

const library = (name: string) =>
  `#!lua name=${name}\nredis.register_function('${name}_echo', function(_, args) return args[1] end)`;

/** Every type, with the values that formats treat specially, in a few kilobytes. */
export function smallData(): Command[] {
  const awkward = [...EDGE_INTEGERS, ...ODD_TEXTS];
  return [
    ['FUNCTION', 'LOAD', library('red')],
    ['FUNCTION', 'LOAD', library('green')],
    ...awkward.map((word) => ['SET', word, word]),
    ['SET', 'compressible', 'abc'.repeat(100)],
    ['SETBIT', 'bits', 100, 1],
    ['GEOADD', 'places', 2.35, 48.85, 'Paris', -0.13, 51.51, 'London'],
    ['RPUSH', 'awkward:list', ...awkward],
    ['SADD', 'awkward:set', ...awkward],
    ['SADD', 'awkward:integers', ...EDGE_INTEGERS],
    ['HSET', 'awkward:hash', ...awkward.flatMap((word) => [word, word])],
    ['ZADD', 'awkward:zset', ...SCORES.flatMap((score, i) => [score, awkward.at(-1 - i)])],
    ['XADD', 'awkward:stream', '0-1', ...ODD_TEXTS.flatMap((word) => [word, word])],
    ['XADD', 'awkward:stream', '18446744073709551615-18446744073709551615', 'last', 'id'],
    'XGROUP CREATE empty:stream waiting $ MKSTREAM',
    'XADD emptied:stream MAXLEN 0 5-5 gone already',
    ...collections('small', 10),
    'SELECT 15',
    ...collections('expiring', 8),
    ['SET', 'expiring:string', 'value'],
    ...['string', 'list', 'set', 'hash', 'zset', 'stream'].map((type, i) => [
      'PEXPIREAT',
      `expiring:${type}`,
      FAR_FUTURE + i,
    ]),
    'SELECT 0',
  ];
}

/** Values past each packed encoding, and strings on both sides of each size of length field. */
export function largeData(): Command[] {
  const long = [63, 64, 4095, 4096, 16_383, 16_384, 70_000].map(noise);
  return [
    ...collections('medium', 120),
    ...collections('large', 3000),
    ...long.map((text) => ['SET', `noise:${text.length}`, text]),
    ['SET', long.at(-1), 'a long key'],
    ['SET', 'long:repetitive', 'redis '.repeat(300_000)],
    ['RPUSH', 'long:list', ...long],
    ['SADD', 'long:set', ...long],
    ['HSET', 'long:hash', ...long.flatMap((text) => [text, text])],
    ['ZADD', 'long:zset', ...long.flatMap((text, i) => [SCORES[i], text])],
    ...long.map((text, i) => ['XADD', 'long:stream', `1-${i}`, 'text', text]),
    'SELECT 3',
    ...manyKeys('key', 1000),
    'SELECT 0',
  ];
}

/** Strings named `<prefix>:<number>`, of which every fourth has an expiry time. */
export function manyKeys(prefix: string, count: number): Command[] {
  const expiry = (i: number) => (i % 4 === 0 ? ['PXAT', FAR_FUTURE + i] : []);
  return times(count, (i) => ['SET', `${prefix}:${i}`, `value of ${i}`, ...expiry(i)]);
}
