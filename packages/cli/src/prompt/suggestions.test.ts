import fc from 'fast-check';
import { expect, test } from 'vitest';
import { helpFor } from './help.ts';
import { completionsFor, hintFor } from './suggestions.ts';
import { painter } from './terminal-text.ts';

const value = (name, more = {}) => ({ name, type: 'string', children: [], ...more });
const word = (token, more = {}) => value(token, { type: 'pure-token', token, ...more });
const choice = (...children) => value('', { type: 'oneof', optional: true, children });
const command = (name, group, ...items) => [
  name,
  { name, group, summary: `About ${name}.`, since: '1.0.0', arguments: items },
];

const catalog = new Map([
  command('CONFIG', 'server'),
  command('CONFIG GET', 'server', value('parameter', { multiple: true })),
  command('CONFIG REWRITE', 'server'),
  command(
    'HSET',
    'hash',
    value('key'),
    value('', { type: 'block', multiple: true, children: [value('field'), value('value')] }),
  ),
  command(
    'SET',
    'string',
    value('key'),
    value('value'),
    choice(word('NX'), word('XX')),
    word('GET', { optional: true }),
    choice(value('seconds', { token: 'EX' }), word('KEEPTTL')),
  ),
  command(
    'SORT',
    'generic',
    value('key'),
    value('pattern', { token: 'GET', optional: true, multiple: true, multipleToken: true }),
  ),
]);

test.each([
  ['se', ''],
  ['set', ' key value [NX|XX] [GET] [EX seconds|KEEPTTL]'],
  ['3 set "a b" ', 'value [NX|XX] [GET] [EX seconds|KEEPTTL]'],
  ['set k nx ', '[NX|XX] [GET] [EX seconds|KEEPTTL]'],
  ['set k v ex ', 'seconds [NX|XX] [GET]'],
  ['set k v ex 1 nx ', '[GET]'],
  ['set k v nx xx ', ''],
  ['set "open', ''],
  ['hset k f v ', '[field value ...]'],
  ['hset k f v g ', 'value [field value ...]'],
  ['sort k ', '[GET pattern [GET pattern ...]]'],
  ['sort k get a ', '[GET pattern ...]'],
  ['config ', 'GET|REWRITE'],
  ['config get ', 'parameter [parameter ...]'],
  ['connect h ', 'port'],
])('the hint after "%s"', (line, hint) => expect(hintFor(catalog, line)).toBe(hint));

test.each([
  ['s', ['set', 'sort']],
  ['2 HS', ['HSET ']],
  ['config r', ['rewrite ']],
  ['SET k v NX ', ['EX', 'GET', 'KEEPTTL']],
  ['set k', []],
  ['help @s', ['@server', '@string']],
  ['help config g', ['get ']],
])('completing "%s"', (line, words) => expect(completionsFor(catalog, line)[0]).toEqual(words));

test('every completion extends the last word', () => {
  const piece = fc.oneof(
    fc.constantFrom('set', 'Config', 'help', 'k', 'e', '2', '"', ''),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const line = pieces.join(' ');
      const [words, partial] = completionsFor(catalog, line);
      return line.endsWith(partial) && words.every((each) => each.startsWith(partial));
    }),
  );
});

test('help covers subcommands and groups, and fits a narrow screen', () => {
  const help = (...topic) => helpFor(catalog, topic, 30, painter(false));
  expect(help('config')).toContain('About CONFIG GET.');
  expect(help('@hash')).toContain('About HSET.');
  expect(help('@hash')).not.toContain('About SET.');
  expect(help('nope')).toContain('No command');
  expect((help() + help('set')).split('\n').filter((row) => row.length > 30)).toEqual([]);
});
