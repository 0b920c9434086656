import { expect } from 'vitest';
import {
  arrayOf,
  between,
  boolean,
  error,
  exactError,
  orderedMap,
  scenario,
} from '../../../test/scenario.ts';

const ours = { oursOnly: true };
const both = { oursOnly: true, protocols: [2, 3] };
const [YES, NO] = [boolean(true), boolean(false)];
const items = (count) => Array.from({ length: count }, (_, i) => `item${i}`);

scenario(
  'a Bloom filter remembers what it was given',
  async ({ expectReply }) => {
    await expectReply('BF.EXISTS f a', NO);
    await expectReply('BF.MEXISTS f a b', [NO, NO]);
    await expectReply('BF.CARD f', 0);
    await expectReply('BF.ADD f a', YES);
    await expectReply('BF.ADD f a', NO);
    await expectReply(['BF.MADD', 'f', 'a', '', '\xff\0', ''], [NO, YES, YES, NO]);
    await expectReply(['BF.MEXISTS', 'f', '\xff\0', '\xff', ''], [YES, NO, YES]);
    await expectReply('BF.EXISTS f a', YES);
    await expectReply('BF.CARD f', 3);
    await expectReply('TYPE f', 'MBbloom--');
  },
  both,
);

scenario(
  'BF.INFO and BF.DEBUG follow a filter as it scales',
  async ({ expectReply, protocol }) => {
    const one = (label, value) => (protocol === 3 ? orderedMap([[label, value]]) : [value]);
    await expectReply('BF.ADD f a', YES);
    await expectReply(
      'BF.INFO f',
      orderedMap([
        ['Capacity', 100],
        ['Size', 240],
        ['Number of filters', 1],
        ['Number of items inserted', 1],
        ['Expansion rate', 2],
      ]),
    );
    await expectReply('BF.INSERT g CAPACITY 2 ERROR 0.0002 EXPANSION 3 ITEMS a b c', [
      YES,
      YES,
      YES,
    ]);
    await expectReply('BF.INFO g capacity', one('Capacity', 8));
    await expectReply('BF.INFO g FILTERS', one('Number of filters', 2));
    await expectReply('BF.DEBUG g', [
      'size:3',
      'bytes:8 bits:64 hashes:14 hashwidth:64 capacity:2 size:2 ratio:0.0001',
      'bytes:16 bits:128 hashes:15 hashwidth:64 capacity:6 size:1 ratio:5e-05',
    ]);
    await expectReply('BF.RESERVE h 0.9 10 NONSCALING', 'OK');
    await expectReply('BF.INFO h EXPANSION', one('Expansion rate', null));
    await expectReply('BF.DEBUG h', ['size:0', /ratio:0.25$/]);
  },
  both,
);

scenario(
  'a full filter that does not scale refuses new items',
  async ({ expectReply }) => {
    const full = exactError('ERR non scaling filter is full');
    await expectReply('BF.RESERVE f 0.001 2 EXPANSION 0', 'OK');
    await expectReply('BF.MADD f a b a c d', [1, 1, 0, full]);
    await expectReply('BF.ADD f c', full);
    await expectReply('BF.ADD f b', 0);
    await expectReply('BF.CARD f', 2);
  },
  ours,
);

scenario(
  'a filter stops scaling when its error rate cannot be halved',
  async ({ expectReply }) => {
    const refused = exactError('ERR problem inserting into filter');
    await expectReply('BF.RESERVE f 1e-323 1', 'OK');
    await expectReply('BF.MADD f a b c', [1, refused, refused]);
    await expectReply('BF.ADD f b', refused);
    await expectReply('BF.RESERVE g 5e-324 1', exactError('ERR could not create filter'));
  },
  ours,
);

scenario(
  'bad requests make no Bloom filter',
  async ({ expectReply }) => {
    const arity = 'ERR wrong number of arguments';
    for (const [request, text] of Object.entries({
      'BF.RESERVE f x 10': 'ERR bad error rate',
      'BF.RESERVE f nan 10': 'ERR bad error rate',
      'BF.RESERVE f 1 10': 'ERR error rate must be in the range (0.000000, 1.000000)',
      'BF.RESERVE f 0.1 1.5': 'ERR bad capacity',
      'BF.RESERVE f 0.1 0': 'ERR capacity must be in the range [1, 1073741824]',
      'BF.RESERVE f 0.1 1073741825': 'ERR capacity must be in the range [1, 1073741824]',
      'BF.RESERVE f 1e-9 1073741824': 'ERR Insufficient memory to create filter',
      'BF.RESERVE f 0.1 10 EXPANSION': 'ERR no expansion',
      'BF.RESERVE f 0.1 10 EXPANSION x': 'ERR bad expansion',
      'BF.RESERVE f 0.1 10 EXPANSION 32769': 'ERR expansion must be in the range [0, 32768]',
      'BF.RESERVE f 0.1 10 NONSCALING EXPANSION 2': 'Nonscaling filters cannot expand',
      'BF.RESERVE f 0.1 10 a b c d': arity,
      'BF.INSERT f NOCREATE ITEMS a': 'ERR not found',
      'BF.INSERT f ERROR 2 ITEMS a': 'Bad error rate',
      'BF.INSERT f CAPACITY 0 ITEMS a': 'Bad capacity',
      'BF.INSERT f EXPANSION -1 ITEMS a': 'Bad expansion',
      'BF.INSERT f WHAT ITEMS a': 'Unknown argument received',
      'BF.INSERT f NOCREATE ITEMS': arity,
      'BF.INSERT f CAPACITY 5': arity,
      'BF.INFO f': 'ERR not found',
      'BF.INFO f SIZE ITEMS': arity,
      'BF.SCANDUMP f 0': 'ERR not found',
      'BF.LOADCHUNK f x y': 'ERR Second argument must be numeric',
      'BF.LOADCHUNK f 1 y': 'ERR received bad data',
      'BF.LOADCHUNK f 2 y': 'ERR not found',
    }))
      await expectReply(request, error(text));
    await expectReply('DBSIZE', 0);
  },
  ours,
);

scenario(
  'BF commands and a key of another type',
  async ({ expectReply }) => {
    await expectReply('CF.ADD f a', 1);
    await expectReply('BF.EXISTS f a', 0);
    await expectReply('BF.MEXISTS f a', [0]);
    for (const rest of [
      'ADD f a',
      'MADD f a',
      'CARD f',
      'INFO f',
      'RESERVE f 0.1 1',
      'SCANDUMP f 0',
      'LOADCHUNK f 1 x',
    ]) {
      await expectReply(`BF.${rest}`, error('WRONGTYPE'));
    }
  },
  ours,
);

scenario(
  "BF.SCANDUMP gives the bytes that Redis's manual shows",
  async ({ expectReply, send }) => {
    const bits = '\x01\b\x00\x80\x00\x04 \x00';
    await expectReply('BF.RESERVE f 0.1 10', 'OK');
    await expectReply('BF.RESERVE f 0.1 10', exactError('ERR item exists'));
    await expectReply('BF.ADD f item1', 1);
    const [position, header] = await send('BF.SCANDUMP f 0');
    expect([position, Buffer.from(header, 'latin1').toString('hex')]).toEqual([
      1,
      '0100000000000000010000000500000002000000' +
        '080000000000000040000000000000000100000000000000' +
        '9a9999999999a93f4af7d49edef01840050000000a0000000000000000',
    ]);
    await expectReply('BF.SCANDUMP f 1', [9, bits]);
    await expectReply('BF.SCANDUMP f 9', [0, '']);
    await expectReply('BF.SCANDUMP f -1', [0, '']);
    await expectReply(['BF.LOADCHUNK', 'g', 1, header], 'OK');
    await expectReply(['BF.LOADCHUNK', 'g', 10, bits], error('ERR invalid chunk - Too big'));
    await expectReply(['BF.LOADCHUNK', 'g', 17, bits], error('ERR invalid offset'));
    await expectReply(['BF.LOADCHUNK', 'g', 7, bits], error('ERR received bad data'));
    await expectReply(['BF.LOADCHUNK', 'g', 9, bits], 'OK');
    await expectReply('BF.EXISTS g item1', 1);
  },
  ours,
);

scenario(
  'the directives shape a Bloom filter that is given no settings',
  async ({ expectReply }) => {
    await expectReply('CONFIG SET bf-error-rate 0.5 bf-initial-size 7 bf-expansion-factor 0', 'OK');
    await expectReply('CONFIG GET bf-error-rate', ['bf-error-rate', '0.25']);
    await expectReply('CONFIG SET bf-error-rate 0', error(/must be in the range \(0/));
    await expectReply('CONFIG SET bf-initial-size 1.5', error(/Invalid value/));
    await expectReply('BF.ADD f a', 1);
    await expectReply('BF.DEBUG f', ['size:1', /capacity:7 size:1 ratio:0.25$/]);
    await expectReply('BF.INFO f EXPANSION', [null]);
    await expectReply(
      ['BF.INSERT', 'g', 'EXPANSION', 2, 'ITEMS', ...items(30)],
      arrayOf(between(0, 1)),
    );
  },
  ours,
);
