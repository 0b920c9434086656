import { expect, test } from 'vitest';
import { formatUsage, parseSyntax } from './syntax.ts';

test('tokens, choices and repetition become a tree', () => {
  const syntax =
    'key [NX | EX seconds] score member [score member ...] [GET pattern [GET pattern ...]]';
  expect(parseSyntax(syntax)).toMatchObject([
    { name: 'key', type: 'key' },
    {
      type: 'oneof',
      optional: true,
      children: [
        { type: 'pure-token', token: 'NX' },
        { name: 'seconds', type: 'integer', token: 'EX' },
      ],
    },
    { type: 'block', multiple: true, children: [{ type: 'double' }, { name: 'member' }] },
    { type: 'pattern', token: 'GET', optional: true, multiple: true, multipleToken: true },
  ]);
});

test.each(['[a', 'a]', '<a | b]', '[a ...]'])('%s is refused', (syntax) => {
  expect(() => parseSyntax(syntax)).toThrow();
});

test('usage marks what the user fills in', () => {
  expect(formatUsage('key <ON | OFF> [id [id ...]]')).toBe('<key> (ON | OFF) [<id> [<id> ...]]');
});
