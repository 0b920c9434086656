/** Settings and data at the edges of what the server accepts. */
import fc from 'fast-check';
import { redis } from '../../src/redis.ts';
import { times } from './sample-data.ts';

const MAX_INT64 = 2n ** 63n - 1n;
const MAX_UINT64 = 2n ** 64n - 1n;
const TRIED = ['yes', 'no', -5, -4, -1, 0, 1, 2, 3, 64, 5000, 2 ** 16, 2 ** 31, 2 ** 32].map(
  String,
);

/** The directive's default, the ends of its range, and some values between them. */
function valuesOf(name) {
  const { type, default: usual } = redis.schema.byName.get(name);
  const refusal = (text) => {
    try {
      type.parse(text);
      return '';
    } catch (error) {
      return error.message;
    }
  };
  const range = [-MAX_INT64, MAX_INT64, MAX_UINT64].map((far) => refusal(String(far))).join();
  const ends = /between (\S+) and (\S+)/.exec(range)?.slice(1) ?? [];
  const accepted = (texts) => texts.filter((text) => refusal(text) === '');
  const inner = fc.constantFrom(usual, ...accepted(TRIED));
  return ends.length === 0 ? inner : fc.oneof(inner, fc.constantFrom(...ends));
}

const settingsOf = (names) =>
  fc.record(Object.fromEntries(names.map((name) => [name, valuesOf(name)])));

/**
 * Too few databases are refused, the second decides the bytes that a replayed PFADD makes, and a
 * stream with no idempotence of its own reports the server's.
 */
const SHARED = ['databases', 'hll-sparse-max-bytes', 'stream-idmp-duration', 'stream-idmp-maxsize'];

/** Thousands of databases make each start slow, so they have a test of their own. */
export const sharedSettings = settingsOf(SHARED).filter(({ databases }) => databases < 100);

/** What may differ between the server that writes and the one that reads. */
export const ownSettings = settingsOf([
  ...Object.values(redis.schema.groups.Encodings)
    .map(({ name }) => name)
    .filter((name) => !SHARED.includes(name)),
  'proto-max-bulk-len',
  'client-query-buffer-limit',
  'rdbcompression',
  'rdbchecksum',
]);

const integer = fc
  .tuple(fc.constantFrom(0n, 7n, 12n, 15n, 23n, 31n, 53n, 63n), fc.boolean(), fc.bigInt(-1n, 1n))
  .map(([bits, negative, step]) => String((negative ? -1n : 1n) * 2n ** bits + step));

/** Lengths at which a string's or an element's header changes, or the way of compressing it. */
const LENGTHS = [20, 21, 63, 64, 126, 4095, 4096, 16_377, 16_378, 16_379, 16_384, 32_769];
const noise = (size) =>
  times(size, (i) => String.fromCharCode(Math.imul(i * i, 2654435761) >>> 24));

const text = fc.oneof(
  integer,
  fc.constantFrom('', '-0', '007', '+1', '\r\n', '\0', '\xff'),
  fc.string({ maxLength: 8 }),
  fc.constantFrom(...LENGTHS).map((size) => 'x'.repeat(size)),
  fc.constantFrom(...LENGTHS).map((size) => noise(size).join('')),
);

const score = fc.oneof(
  integer,
  fc.constantFrom('inf', '-inf', '-0', '5e-324', '1.7976931348623157e308', '1e21', '0.1'),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
);

const idPart = fc.constantFrom(0n, 1n, 2n ** 31n, 2n ** 53n + 1n, MAX_INT64, 2n ** 63n, MAX_UINT64);
const ids = fc
  .array(fc.tuple(idPart, idPart), { minLength: 1, maxLength: 8 })
  .map((all) => all.sort((a, b) => Number(a[0] - b[0] || a[1] - b[1])).map((id) => id.join('-')));
const counter = fc.constantFrom(0n, 100n, 2n ** 32n, 2n ** 53n + 1n, MAX_INT64);

const few = (item) => fc.array(item, { minLength: 1, maxLength: 6 });
const many = fc.constantFrom(0, 130, 1100);

const stream = fc
  .tuple(ids, few(text), text, fc.nat(8), counter, counter)
  .map(([all, names, value, deleted, added, count]) => (key) => [
    ...all.map((id, i) => ['XADD', key, id, names[i % 2] ?? names[0], value]),
    ['XGROUP', 'CREATE', key, names[0], 0, 'MKSTREAM'],
    ['XREADGROUP', 'GROUP', names[0], value, 'STREAMS', key, '>'],
    ['XCLAIM', key, names[0], 'other', 0, all.at(-1), 'RETRYCOUNT', count],
    ['XGROUP', 'CREATE', key, 'late group', all.at(-1), 'ENTRIESREAD', count],
    ['XDEL', key, ...all.slice(0, deleted), '0-0'],
    ['XSETID', key, `${MAX_UINT64}-${MAX_UINT64}`, 'ENTRIESADDED', added],
  ]);

const filled = (name, item, filler) =>
  fc
    .tuple(few(item), many)
    .map(([items, count]) => (key) => [
      [name, key, ...times(count, filler).flat(), ...items.flat()],
    ]);

/** Text as a JSON string in UTF-8, a character for each byte. */
const quoted = (value) => Buffer.from(JSON.stringify(value)).toString('latin1');

const scalar = fc.oneof(
  integer,
  text.map(quoted),
  fc.constantFrom('null', '-0.0', '1.0', '5e-324', '1.7976931348623157e308', String(MAX_UINT64)),
);

const document = fc
  .tuple(few(fc.tuple(text, scalar)), scalar, many, fc.constantFrom(0, 1, 125))
  .map(([members, last, count, depth]) => (key) => {
    const object = `{${members.map(([name, value]) => `${quoted(name)}:${value}`).join()}}`;
    const rows = times(count, (i) => `{"${i}":"${'row '.repeat(i % 20)}"}`);
    const nested = '['.repeat(depth) + last + ']'.repeat(depth);
    return [
      ['JSON.SET', key, '$', `[${[object, ...rows].join()}]`],
      ['JSON.ARRAPPEND', key, '$', nested],
      ['JSON.DEL', key, '$[1:-1:3]'],
    ];
  });

const filter = (family, shapes) =>
  fc
    .tuple(
      fc.constantFrom(...shapes),
      filled(`${family}.INSERT`, text, (i) => i),
    )
    .map(([shape, fill]) => (key) => {
      const [[name, , ...items]] = fill(key);
      return [
        [`${family}.RESERVE`, key, ...shape.split(' ')],
        [name, key, 'ITEMS', ...items],
      ];
    });

/** Each gives the commands that fill a key. Some may be refused, and so store nothing. */
const VALUES = [
  text.map((value) => (key) => [['SET', key, value]]),
  // Longer than the least that `proto-max-bulk-len` may be.
  text.map((value) => (key) => [
    ['SETRANGE', key, 2 ** 20 - 1, 'x'],
    ['APPEND', key, value],
    ['SETBIT', key, 2 ** 23 + 9, 1],
  ]),
  filled('RPUSH', text, (i) => i),
  filled('SADD', integer, (i) => i),
  filled('SADD', text, (i) => `m${i}`).map((fill) => (key) => [...fill(key), ['SPOP', key, 2]]),
  filled('HSET', fc.tuple(text, text), (i) => [`f${i}`, i]),
  filled('ZADD', fc.tuple(score, text), (i) => [i % 7, `m${i}`]),
  filled('PFADD', text, (i) => i),
  stream,
  filled('HSET', fc.tuple(text, text), (i) => [`f${i}`, i]).map((fill) => (key) => [
    ...fill(key),
    ['HSETEX', key, 'PXAT', 2 ** 46 - 1, 'FIELDS', 1, 'latest', 'v'],
    ['HPEXPIREAT', key, 2 ** 42, 'FIELDS', 2, 'f1', 'f100'],
  ]),
  filled(
    'ARMSET',
    fc.tuple(
      idPart.filter((index) => index < MAX_UINT64),
      text,
    ),
    (i) => [i * 7, i],
  ),
  document,
  scalar.map((value) => (key) => [['JSON.SET', key, '$', value]]),
  filter('BF', ['0.25 1', '1e-12 50 EXPANSION 1', '0.01 100 NONSCALING', '0.001 100000']),
  filter('CF', ['4', '1000 BUCKETSIZE 255', '64 BUCKETSIZE 1 EXPANSION 4', '100000 EXPANSION 0']),
];

const expiry = fc.option(fc.constantFrom(2n ** 42n, 2n ** 48n, 2n ** 53n + 1n, MAX_INT64));

const keys = VALUES.map((value, index) =>
  fc.tuple(value, text, expiry).map(([fill, name, time]) => {
    const key = index === 0 ? name : `${name.slice(0, 100)}:${index}`;
    return [...fill(key), ...(time === null ? [] : [['PEXPIREAT', key, time]])];
  }),
);

const library = text.map((note) => [
  'FUNCTION',
  'LOAD',
  `#!lua name=library\nredis.register_function('one', function() return 1 end)\n--[==[${note}]==]`,
]);

/** Commands that store a key of every kind, and a library. */
export const writes = fc.tuple(library, ...keys).map(([load, ...all]) => [load, ...all.flat()]);
