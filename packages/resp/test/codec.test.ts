import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  Attributed,
  decode,
  Decoder,
  encode,
  encodeCommand,
  encodeFrame,
  ProtocolError,
  Push,
  ReplyError,
} from '../src/index.ts';
import { formatDouble } from '../src/internal.ts';
import { bytes, chunkSizes, cut, damaged, drain, latin1 } from './chunks.ts';

const LOSSLESS = { typed: true, bytes: true };

const int64 = fc.oneof(
  fc.maxSafeInteger(),
  fc.bigInt(2n ** 53n, 2n ** 63n - 1n),
  fc.bigInt(-(2n ** 63n), -(2n ** 53n)),
);
const typed = (types, value) => fc.record({ type: fc.constantFrom(...types), value });
const oneLine = fc.uint8Array().map((data) => data.filter((byte) => byte !== 10 && byte !== 13));

const { frame } = fc.letrec((tie) => ({
  pairs: fc.array(fc.tuple(tie('frame'), tie('frame')), { maxLength: 2 }),
  frame: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      typed(['bulk', 'bulkError'], fc.uint8Array()),
      typed(['simple', 'error'], oneLine),
      typed(['integer'], int64),
      typed(['bigNumber'], fc.bigInt()),
      typed(['boolean'], fc.boolean()),
      typed(['null', 'nullBulk', 'nullArray'], fc.constant(null)),
      fc.uint8Array().map((value) => ({ type: 'verbatim', value, format: 'mkd' })),
      fc.double().map((value) => ({ type: 'double', value, text: formatDouble(value) })),
    ),
    typed(['array', 'set', 'push'], fc.array(tie('frame'), { maxLength: 4 })),
    typed(['map'], tie('pairs')),
    fc.tuple(tie('frame'), tie('pairs')).map(([inner, attributes]) => ({ ...inner, attributes })),
  ),
}));
const frames = fc.array(frame, { maxLength: 4 });
const wireOf = (list) => list.map((item) => latin1(encodeFrame(item))).join('');

describe('decoding', () => {
  test.each([
    ['+OK\r\n', 'OK'],
    ['-ERR no\r\n', new ReplyError('ERR no')],
    ['!5\r\nA b\nc\r\n', new ReplyError('A b\nc')],
    [':-0\r\n', 0],
    [':+7\r\n', 7],
    [':9007199254740991\r\n', 2 ** 53 - 1],
    [':9007199254740992\r\n', 2n ** 53n],
    [':-9223372036854775808\r\n', -(2n ** 63n)],
    ['$5\r\n\xef\xbb\xbf\r\n\r\n', '\ufeff\r\n'],
    ['$1\r\n\xff\r\n', '\ufffd'],
    ['$-1\r\n', null],
    ['*-1\r\n', null],
    ['_\r\n', null],
    ['#f\r\n', false],
    [',-1.5E3\r\n', -1500],
    [',-inf\r\n', -Infinity],
    [',-nan\r\n', NaN],
    ['(12\r\n', 12n],
    ['=6\r\ntxt:hi\r\n', 'hi'],
    ['*2\r\n*0\r\n*1\r\n_\r\n', [[], [null]]],
    ['%1\r\n+a\r\n:1\r\n', new Map([['a', 1]])],
    ['~1\r\n:1\r\n', new Set([1])],
    ['>1\r\n+hi\r\n', new Push(['hi'])],
    ['*1\r\n|1\r\n+ttl\r\n:3\r\n:9\r\n', [new Attributed(9, new Map([['ttl', 3]]))]],
    ['$?\r\n;2\r\na\xc3\r\n;1\r\n\xa9\r\n;0\r\n', 'aé'],
    ['*?\r\n:1\r\n~?\r\n.\r\n$?\r\n;0\r\n.\r\n', [1, new Set(), '']],
    ['%?\r\n+a\r\n:1\r\n.\r\n', new Map([['a', 1]])],
  ])('%j', (wire, value) => {
    expect(decode(bytes(wire))).toStrictEqual(value);
    expect(drain(new Decoder(), cut(bytes(wire), [1]))).toStrictEqual({ messages: [value] });
  });

  test.each([
    ['', 'incomplete reply'],
    ['*2\r\n:1\r\n', 'incomplete reply'],
    [':1\r\n:2\r\n', 'more than one reply'],
    [':1\r\n*1\r\n', 'incomplete or unread'],
    ['HTTP/1.1', 'unknown type byte 0x48'],
    ['+OK\n', 'line does not end with CRLF'],
    ['+O\rK\r\n', 'line does not end with CRLF'],
    ['$1\r\nab\r\n', 'string does not end with CRLF'],
    [':\r\n', 'invalid integer'],
    [':1.5\r\n', 'invalid integer'],
    [':9223372036854775808\r\n', 'invalid integer'],
    [',0x10\r\n', 'invalid double'],
    ['( 1\r\n', 'invalid big number'],
    ['#x\r\n', 'invalid boolean'],
    ['_x\r\n', "text after '_'"],
    ['=2\r\nhi\r\n', 'lacks its format'],
    ...['$-2', '%-1', '!-1', '>?', '*x', '$?\r\n;-1'].map((line) => [`${line}\r\n`, 'length']),
    ['$?\r\n:1\r\n', "expected ';'"],
    ['*1\r\n.\r\n', 'unexpected end marker'],
    ['%?\r\n:1\r\n.\r\n', 'unexpected end marker'],
    ['$536870913\r\n', 'string is too long'],
    ['*67108865\r\n', 'too many elements'],
  ])('%j is refused', (wire, reason) => {
    expect(() => decode(wire)).toThrow(ProtocolError);
    expect(() => decode(wire)).toThrow(reason);
  });

  test.each([
    ['+abcd', { maxBulkLength: 3 }, 'line is too long'],
    ['$?\r\n;2\r\nab\r\n;2\r\n', { maxBulkLength: 3 }, 'string is too long'],
    ['*?\r\n:1\r\n:2\r\n', { maxElements: 1 }, 'too many elements'],
    ['*1\r\n*0\r\n', { maxDepth: 1 }, 'nesting is too deep'],
    [`(${'1'.repeat(65537)}`, {}, 'line is too long'],
    ['|0\r\n'.repeat(1025), {}, 'nesting is too deep'],
  ])('a limit applies before the rest arrives (%#)', (wire, options, reason) => {
    expect(() => new Decoder(options).feed(wire).read()).toThrow(reason);
  });

  test('nesting stops at 1,024 levels, and a higher limit needs no stack', () => {
    const nested = (depth) => `${'*1\r\n'.repeat(depth)}:1\r\n`;
    expect(latin1(encode(decode(nested(1024))))).toBe(nested(1024));
    expect(() => decode(nested(1025))).toThrow('nesting is too deep');
    let depth = 0;
    for (let at = decode(nested(100_000), { maxDepth: 100_000 }); at !== 1; at = at[0]) depth++;
    expect(depth).toBe(100_000);
  });

  test('an announced length reserves no memory', () => {
    const before = process.memoryUsage().arrayBuffers;
    const decoder = new Decoder().feed('*60000000\r\n$536870912\r\nabc');
    expect(decoder.read()).toBeUndefined();
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
  });

  test('a large value in many chunks is followed by the next reply', () => {
    const value = 'é'.repeat(600_000);
    const wire = bytes(`${latin1(encode(value))}:1\r\n`);
    const { messages } = drain(new Decoder(), cut(wire, [4099]));
    expect(messages.map((message) => message === value || message)).toEqual([true, 1]);
  });

  test('chunks may pile up before any is read, and a loop may stop early', () => {
    const decoder = new Decoder().feed(':1\r\n:').feed('2\r\n').feed(Buffer.from(':3\r\n'));
    const [first] = decoder;
    expect([first, ...decoder]).toEqual([1, 2, 3]);
  });

  test('bytes from a Buffer are a copy', () => {
    const input = Buffer.from('$1\r\na\r\n');
    const value = decode(input, { bytes: true });
    input.fill(0);
    expect(value).toStrictEqual(bytes('a'));
  });

  test('an error comes after the replies before it, and stays until reset', () => {
    const decoder = new Decoder().feed('-WRONGTYPE no\r\n*2\r\n?');
    expect(decoder.read().code).toBe('WRONGTYPE');
    expect(() => decoder.read()).toThrow(ProtocolError);
    expect(() => decoder.feed(':1\r\n')).toThrow(ProtocolError);
    decoder.reset();
    expect(decoder.feed(':1\r\n').read()).toBe(1);
  });

  test('wrong arguments get a clear error', () => {
    expect(() => decode([43])).toThrow('must be a Uint8Array or a string');
    expect(() => new Decoder({ maxDepth: NaN })).toThrow('maxDepth must be a whole number');
  });
});

describe('encoding', () => {
  test.each([
    ['é', '$2\r\n\xc3\xa9\r\n'],
    [2n ** 63n - 1n, ':9223372036854775807\r\n'],
    [2n ** 63n, '$19\r\n9223372036854775808\r\n', '(9223372036854775808\r\n'],
    [null, '$-1\r\n', '_\r\n'],
    [{ a: true }, '*2\r\n$1\r\na\r\n:1\r\n', '%1\r\n$1\r\na\r\n#t\r\n'],
    [new Error('ERR a\r\n+OK'), '-ERR a  +OK\r\n', '!10\r\nERR a\r\n+OK\r\n'],
    [new Push([0.5]), '*1\r\n$3\r\n0.5\r\n', '>1\r\n,0.5\r\n'],
    [new Attributed(1, new Map([[2, 3]])), ':1\r\n', '|1\r\n:2\r\n:3\r\n:1\r\n'],
  ])('%o', (value, resp2, resp3 = resp2) => {
    expect(latin1(encode(value, { protocol: 2 }))).toBe(resp2);
    expect(latin1(encode(value))).toBe(resp3);
  });

  test('a command is an array of bulk strings', () => {
    const wire = encodeCommand(['ZADD', bytes('k'), -Infinity, 1.5, 2n ** 63n]);
    expect(decode(wire)).toEqual(['ZADD', 'k', '-inf', '1.5', '9223372036854775808']);
    expect(wire.buffer.byteLength).toBe(wire.length);
  });

  test('a double keeps its spelling only while that matches its value', () => {
    const double = decode(',1.50\r\n', { typed: true });
    expect(latin1(encodeFrame(double))).toBe(',1.50\r\n');
    expect(latin1(encodeFrame({ ...double, value: 2 }))).toBe(',2\r\n');
  });

  test('what RESP cannot carry gets a clear error', () => {
    const circular = [];
    circular.push(circular);
    expect(() => encode(circular)).toThrow('circular');
    expect(() => encode([undefined])).toThrow('RESP has no type for Undefined');
    expect(() => encode(new Date())).toThrow('RESP has no type for Date');
    expect(() => encode(1, { protocol: 4 })).toThrow('protocol must be 2 or 3');
    expect(() => encodeFrame({ type: 'integer', value: 2n ** 63n })).toThrow('64 bits');
    expect(() => encodeFrame({ type: 'verbatim', value: '', format: 'text' })).toThrow('three');
    expect(() => encodeFrame({ type: 'blob' })).toThrow('Unknown frame type: blob');
    expect(() => encodeCommand('PING')).toThrow('A command is an array');
    expect(() => encodeCommand([])).toThrow('A command is an array');
    expect(() => encodeCommand(['GET', undefined])).toThrow('not undefined');
  });
});

describe('properties', () => {
  test('frames survive encoding and any split', () => {
    fc.assert(
      fc.property(frames, chunkSizes, (list, sizes) => {
        const chunks = cut(bytes(wireOf(list)), sizes);
        expect(drain(new Decoder(LOSSLESS), chunks)).toEqual({ messages: list });
      }),
      { numRuns: 300 },
    );
  });

  test('values survive encoding', () => {
    const text = fc.oneof(fc.string({ maxLength: 70, size: 'max' }), fc.string({ unit: 'binary' }));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(text, int64, fc.double(), fc.boolean(), fc.constant(null)),
        fc.array(tie('value'), { maxLength: 4 }),
        fc.array(text).map((items) => new Set(items)),
        fc.array(fc.tuple(text, tie('value')), { maxLength: 3 }).map((pairs) => new Map(pairs)),
      ),
    }));
    fc.assert(
      fc.property(value, (original) => {
        expect(decode(encode(original))).toStrictEqual(original);
      }),
      { numRuns: 300 },
    );
  });

  test('damaged input gives only ProtocolError, and the same result for every split', () => {
    const options = fc.record({ typed: fc.boolean(), bytes: fc.boolean() });
    fc.assert(
      fc.property(damaged(frames.map(wireOf)), chunkSizes, options, (wire, sizes, chosen) => {
        const whole = drain(new Decoder(chosen), [bytes(wire)]);
        if (whole.error) expect(whole.error).toBeInstanceOf(ProtocolError);
        expect(drain(new Decoder(chosen), cut(bytes(wire), sizes))).toEqual(whole);
      }),
      { numRuns: 1000 },
    );
  });
});
