import { expect, test } from 'vitest';
import * as m from './matchers.ts';
import { readReply } from './reply.ts';

/** Parses a reply whose line ends are written as spaces. */
function parse(wire) {
  let unread = `${wire} `.replaceAll(' ', '\r\n');
  const bytes = async (count) => {
    const taken = unread.slice(0, count);
    unread = unread.slice(count);
    return taken;
  };
  return readReply({ bytes, line: async () => (await bytes(unread.indexOf('\n') + 1)).trim() });
}

// An expectation, a protocol, a reply that it accepts, and replies that it must not.
const cases = [
  ['1', 2, '$1 1', [':1', '-1', '$1 2']],
  [/^a/, 2, '+ab', ['+ba', '-ab']],
  [2 ** 53, 2, ':9007199254740992', [':9007199254740993', '+9007199254740992']],
  [null, 2, '$-1', ['*-1', '_', '$0 ']],
  [null, 3, '_', ['$-1']],
  [m.nullArray, 2, '*-1', ['$-1', '*0']],
  [[1, 2], 3, '*2 :1 :2', ['*2 :2 :1', '*1 :1', '~2 :1 :2']],
  [m.error('ER'), 2, '-ERR', ['+ERR', '-NO']],
  [m.exactError('ER'), 2, '-ER', ['-ERR']],
  [m.status('a'), 2, '+a', ['$1 a']],
  [m.bulk('a'), 2, '$1 a', ['+a']],
  [m.double('1.5'), 3, ',1.5', ['$3 1.5', ',1.50']],
  [m.verbatim('a'), 3, '=5 txt:a', ['$1 a', '=5 mkd:a']],
  [m.boolean(true), 3, '#t', ['#f', ':1']],
  [m.bigNumber(1n), 3, '(1', [':1', '(2']],
  [m.between(1, 2), 2, ':2', [':0', ':3', '+1']],
  [m.anything, 2, '$-1', ['-ERR']],
  [m.oneOf(1, 2), 2, ':2', [':3']],
  [m.unordered([1, 1, 2]), 2, '*3 :2 :1 :1', ['*3 :2 :2 :1', '*4 :2 :1 :1 :1']],
  [m.arrayOf(1), 2, '*2 :1 :1', ['*0', '*2 :1 :2']],
  [m.set([1]), 3, '~1 :1', ['*1 :1']],
  [m.push([1]), 3, '>1 :1', ['*1 :1']],
  [m.map({ a: 1, b: 2 }), 2, '*4 +b :2 +a :1', ['*4 +a :2 +b :1', '%2 +a :1 +b :2']],
  [m.orderedMap({ a: 1, b: 2 }), 3, '%2 +a :1 +b :2', ['%2 +b :2 +a :1', '*4 +a :1 +b :2']],
  [m.mapWith({ a: 1 }), 3, '%2 +b :2 +a :1', ['%1 +b :1']],
];

for (const [expected, protocol, accepted, refused] of cases) {
  test(`${m.describeExpected(expected)} in RESP${protocol}`, async () => {
    expect(m.matches(await parse(accepted), expected, protocol)).toBe(true);
    for (const wire of refused)
      expect(m.matches(await parse(wire), expected, protocol), wire).toBe(false);
  });
}

test.each([':01', ':', '$1 ab', '*-2', '?'])(
  'the malformed reply %j is a failure',
  async (wire) => {
    await expect(parse(wire)).rejects.toThrow();
  },
);
