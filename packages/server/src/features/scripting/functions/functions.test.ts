import { bytesAt } from '@tiny-redis/keyspace/internal';
import { dumpFunctions } from '@tiny-redis/rdb/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anything, error, map, scenario, set, status } from '../../../../test/scenario.ts';
import { decodePayload } from './payload.ts';

const library = (name, code) => `#!lua name=${name}\n${code}`;
const returning = (name, value) =>
  `redis.register_function('${name}', function(keys, args) return ${value} end)\n`;
const load = (name, code, ...options) => ['FUNCTION', 'LOAD', ...options, library(name, code)];

scenario('functions are loaded, called, replaced and deleted', async ({ expectReply }) => {
  await expectReply('FUNCTION FLUSH', 'OK');
  await expectReply(load('a', `local n = 7 ${returning('echo', '{keys, args, n}')}`), 'a');
  await expectReply('FCALL ECHO 1 k v', [['k'], ['v'], 7]);
  await expectReply(load('a', returning('f', 1)), error("ERR Library 'a' already exists"));
  await expectReply(load('b', returning('echo', 1)), error('ERR Function echo already exists'));
  await expectReply(load('a', 'x x', 'REPLACE'), error('ERR Error compiling function'));
  await expectReply('FCALL_RO echo 0', error('ERR Can not execute a script with write flag'));
  await expectReply(load('a', returning('f', 'cjson.encode({1})'), 'REPLACE'), 'a');
  await expectReply('FCALL f 0', '[1]');
  await expectReply('FCALL echo 0', error('ERR Function not found'));
  await expectReply('FUNCTION DELETE a', 'OK');
  await expectReply('FUNCTION DELETE a', error('ERR Library not found'));
});

scenario('library code can only register functions', async ({ expectReply }) => {
  await expectReply(load('c', 'redis.call("ping")'), error(/nonexistent global variable 'call'/));
  await expectReply(load('c', 'math.random()'), error(/nonexistent global variable 'math'/));
  await expectReply(load('c', 'shared = 1'), error(/readonly table/));
  await expectReply(load('c', 'local x'), error('ERR No functions registered'));
  await expectReply(load('c', 'while true do end'), error(/FUNCTION LOAD timeout/));
  await expectReply(load('c-d', ''), error('ERR Library names can only contain'));
});

scenario(
  'FUNCTION LIST and STATS describe the libraries',
  async ({ expectReply }) => {
    const code = `redis.register_function{function_name = 'f', description = 'd',
      flags = {'allow-stale', 'no-writes'}, callback = function() return 1 end}`;
    await expectReply('FUNCTION FLUSH', 'OK');
    await expectReply(load('one', code), 'one');
    await expectReply(load('two', returning('g', 1)), 'two');
    const flags = set([status('no-writes'), status('allow-stale')]);
    const functions = [map({ name: 'f', description: 'd', flags })];
    await expectReply('FUNCTION LIST LIBRARYNAME o* WITHCODE', [
      map({ library_name: 'one', engine: 'LUA', functions, library_code: library('one', code) }),
    ]);
    const engines = map({ LUA: map({ libraries_count: 2, functions_count: 2 }) });
    await expectReply('FUNCTION STATS', map({ running_script: null, engines }));
    await expectReply('FCALL_RO f 0', 1);
  },
  { protocols: [2, 3] },
);

scenario('FUNCTION RESTORE loads everything or nothing', async ({ expectReply }) => {
  const sources = [library('a', returning('f', 1)), library('b', returning('g', 2))];
  const restore = (...policy) => ['FUNCTION', 'RESTORE', textOf(dumpFunctions(sources)), ...policy];
  await expectReply('FUNCTION FLUSH', 'OK');
  await expectReply(load('c', returning('g', 3)), 'c');
  await expectReply(restore('REPLACE'), error('ERR Function g already exists'));
  await expectReply('FCALL f 0', error('ERR Function not found'));
  await expectReply(restore('FLUSH'), 'OK');
  await expectReply('FCALL g 0', 2);
  await expectReply(restore(), error(/^ERR Library [ab] already exists/));
  await expectReply(restore('REPLACE'), 'OK');
  await expectReply('FUNCTION RESTORE nonsense', error(/version or checksum are wrong/));
});

scenario('FUNCTION DUMP can be read, packed or not', async ({ expectReply }) => {
  const code = `${returning('f', 1)}${'-- again and again\n'.repeat(1000)}`;
  await expectReply('FUNCTION FLUSH', 'OK');
  await expectReply(load('a', code), 'a');
  const payload = await expectReply('FUNCTION DUMP', anything);
  expect(Array.from(decodePayload(sliceOf(payload)), textOf)).toEqual([library('a', code)]);
});

test('a payload gives back its sources, and any changed byte is noticed', () => {
  const source = fc
    .uint8Array({ maxLength: 200, size: 'max' })
    .map((bytes) => Buffer.from(bytes).toString('latin1'));
  fc.assert(
    fc.property(
      fc.array(source),
      fc.nat(),
      fc.integer({ min: 1, max: 255 }),
      (sources, at, bits) => {
        const payload = dumpFunctions(sources);
        expect(Array.from(decodePayload(payload), textOf)).toEqual(sources);
        bytesAt(payload.view, payload.start, payload.length)[at % payload.length] ^= bits;
        expect(() => [...decodePayload(payload)]).toThrow('checksum');
      },
    ),
  );
});
