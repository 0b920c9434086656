import { expect } from 'vitest';
import {
  arrayOf,
  bulk,
  exactError,
  fieldsOf,
  map,
  mapWith,
  orderedMap,
  scenario,
  set,
  status,
  syntaxError,
  unknownSubcommand,
  unordered,
  wrongArity,
} from '../../../test/scenario.ts';

const statuses = (...words) => set(words.map((word) => status(word)));

function keySpec(flags, index, lastkey, keystep = 1) {
  return orderedMap({
    flags: statuses(...flags),
    begin_search: orderedMap({ type: 'index', spec: orderedMap({ index }) }),
    find_keys: orderedMap({ type: 'range', spec: orderedMap({ lastkey, keystep, limit: 0 }) }),
  });
}

scenario(
  'COMMAND INFO describes a command in ten fields',
  async ({ expectReply }) => {
    const get = [
      bulk('get'),
      2,
      statuses('readonly', 'fast'),
      1,
      1,
      1,
      statuses('@read', '@string', '@fast'),
      set([]),
      set([keySpec(['RO', 'access'], 1, 0)]),
      set([]),
    ];
    await expectReply('COMMAND INFO GeT nope get', [get, null, get]);
  },
  { protocols: [2, 3] },
);

scenario(
  'COMMAND INFO gives the arity, flags and key positions that clients route by',
  async ({ send }) => {
    for (const [name, ...fields] of [
      ['set', -3, ['write', 'denyoom'], 1, 1, 1],
      ['mset', -3, ['write', 'denyoom'], 1, -1, 2],
      ['mget', -2, ['readonly', 'fast'], 1, -1, 1],
      ['incr', 2, ['write', 'denyoom', 'fast'], 1, 1, 1],
      ['del', -2, ['write'], 1, -1, 1],
      ['rename', 3, ['write'], 1, 2, 1],
      ['lcs', -3, ['readonly'], 1, 2, 1],
      ['ping', -1, ['fast'], 0, 0, 0],
      ['object|encoding', 3, ['readonly'], 2, 2, 1],
      ['config|get', -3, ['admin', 'noscript', 'loading', 'stale'], 0, 0, 0],
    ]) {
      const [described] = await send(['COMMAND', 'INFO', name]);
      expect(described.slice(0, 6)).toEqual([name, ...fields]);
    }
  },
);

scenario('a container lists its subcommands', async ({ expectReply, send }) => {
  const [object] = await send('COMMAND INFO object');
  expect(object.slice(0, 6)).toEqual(['object', -2, [], 0, 0, 0]);
  expect(object[9].map(([name]) => name).sort()).toEqual(
    ['encoding', 'freq', 'help', 'idletime', 'refcount'].map((name) => `object|${name}`),
  );
  await expectReply('COMMAND INFO object|nope get|x object|encoding|x', [null, null, null]);
});

scenario(
  'COMMAND and its COUNT, INFO, LIST and DOCS agree on what exists',
  async ({ expectReply, send }) => {
    const all = await send('COMMAND');
    const names = all.map(([name]) => name).sort();
    const subcommands = all.flatMap((command) => command[9].map(([name]) => name));
    expect(names).toContain('get');
    await expectReply('COMMAND COUNT', all.length);
    expect(await send('COMMAND INFO')).toHaveLength(all.length);
    expect((await send('COMMAND LIST')).sort()).toEqual([...names, ...subcommands].sort());
    expect(Object.keys(fieldsOf(await send('COMMAND DOCS'))).sort()).toEqual(names);
  },
  { protocols: [2, 3] },
);

scenario('COMMAND LIST filters by pattern, category or module', async ({ expectReply, send }) => {
  await expectReply('COMMAND LIST FILTERBY PATTERN INCRB*', unordered(['incrby', 'incrbyfloat']));
  await expectReply('COMMAND LIST filterby pattern object|e*', ['object|encoding']);
  const strings = await send('COMMAND LIST FILTERBY ACLCAT String');
  expect(strings).toContain('append');
  expect(strings).not.toContain('del');
  await expectReply('COMMAND LIST FILTERBY ACLCAT nope', []);
  await expectReply('COMMAND LIST FILTERBY MODULE nope', []);
  for (const options of ['NOPE', 'FILTERBY PATTERN', 'FILTERBY COLOUR red', 'FILTERBY PATTERN * x'])
    await expectReply(`COMMAND LIST ${options}`, syntaxError);
});

scenario(
  'COMMAND DOCS describes the commands that it knows',
  async ({ expectReply }) => {
    await expectReply(
      'COMMAND DOCS nope GET',
      map({ get: mapWith({ summary: /\w/, since: '1.0.0', group: 'string' }) }),
    );
    await expectReply(
      'COMMAND DOCS object',
      map({
        object: mapWith({ subcommands: mapWith({ 'object|freq': mapWith({ group: 'generic' }) }) }),
      }),
    );
    await expectReply('COMMAND DOCS nope', map({}));
  },
  { protocols: [2, 3] },
);

scenario(
  'COMMAND DOCS lists arguments, from which redis-cli makes its hints',
  async ({ expectReply }) => {
    await expectReply(
      'COMMAND DOCS append',
      map({
        append: mapWith({
          arguments: [
            mapWith({ name: 'key', type: 'key', key_spec_index: 0 }),
            mapWith({ name: 'value', type: 'string' }),
          ],
        }),
      }),
    );
  },
);

scenario('COMMAND GETKEYS picks the keys out of a command', async ({ expectReply }) => {
  await expectReply('COMMAND GETKEYS SET \xff v EX 1', ['\xff']);
  await expectReply('COMMAND GETKEYS mset a 1 b 2', ['a', 'b']);
  await expectReply('COMMAND GETKEYS DEL a b a', ['a', 'b', 'a']);
  await expectReply('COMMAND GETKEYS COPY a b DB 1', ['a', 'b']);
  await expectReply('COMMAND GETKEYS OBJECT ENCODING a', ['a']);
});

scenario(
  'COMMAND GETKEYSANDFLAGS says what happens to each key',
  async ({ expectReply }) => {
    await expectReply('COMMAND GETKEYSANDFLAGS RENAME a b', [
      ['a', statuses('RW', 'access', 'delete')],
      ['b', statuses('OW', 'update')],
    ]);
    await expectReply('COMMAND GETKEYSANDFLAGS SET a v', [['a', statuses('OW', 'update')]]);
    await expectReply('COMMAND GETKEYSANDFLAGS SET a v GET', [
      ['a', statuses('RW', 'access', 'update')],
    ]);
  },
  { protocols: [2, 3] },
);

scenario('COMMAND GETKEYS says why it cannot answer', async ({ expectReply }) => {
  for (const command of ['COMMAND GETKEYS', 'COMMAND GETKEYSANDFLAGS']) {
    await expectReply(`${command} NOPE a`, exactError('ERR Invalid command specified'));
    await expectReply(`${command} ECHO a b`, exactError('ERR The command has no key arguments'));
    await expectReply(
      `${command} GET a b`,
      exactError('ERR Invalid number of arguments specified for command'),
    );
  }
});

scenario('COMMAND explains itself, and refuses what it does not know', async ({ expectReply }) => {
  await expectReply('COMMAND HELP', arrayOf(status(/./)));
  await expectReply('COMMAND COUNT 1', wrongArity('command|count'));
  await expectReply('COMMAND GETKEYS', wrongArity('command|getkeys'));
  await expectReply('COMMAND nope', unknownSubcommand('COMMAND', 'nope'));
});
