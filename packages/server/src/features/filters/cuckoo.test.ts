import {
  arrayOf,
  boolean,
  error,
  exactError,
  mapWith,
  orderedMap,
  scenario,
} from '../../../test/scenario.ts';

const ours = { oursOnly: true };
const both = { oursOnly: true, protocols: [2, 3] };
const [YES, NO] = [boolean(true), boolean(false)];
const items = (count) => Array.from({ length: count }, (_, i) => `item${i}`);

scenario(
  'a cuckoo filter counts and forgets',
  async ({ expectReply }) => {
    await expectReply('CF.EXISTS f a', NO);
    await expectReply('CF.COUNT f a', 0);
    await expectReply('CF.ADD f a', YES);
    await expectReply(
      'CF.INFO f',
      orderedMap([
        ['Size', 1080],
        ['Number of buckets', 512],
        ['Number of filters', 1],
        ['Number of items inserted', 1],
        ['Number of items deleted', 0],
        ['Bucket size', 2],
        ['Expansion rate', 1],
        ['Max iterations', 20],
      ]),
    );
    await expectReply('CF.ADDNX f a', NO);
    await expectReply('CF.INSERT f ITEMS a b', [YES, YES]);
    await expectReply('CF.INSERTNX f NOCREATE ITEMS b c c', [0, 1, 0]);
    await expectReply('CF.COUNT f a', 2);
    await expectReply('CF.DEL f a', YES);
    await expectReply('CF.DEL f b', YES);
    await expectReply('CF.DEL f b', NO);
    await expectReply('CF.MEXISTS f a b c', [YES, NO, YES]);
    await expectReply('TYPE f', 'MBbloomCF');
  },
  both,
);

scenario(
  'a full cuckoo filter that does not scale',
  async ({ expectReply, protocol }) => {
    const refused = protocol === 3 ? NO : -1;
    await expectReply('CF.RESERVE f 2 BUCKETSIZE 1 EXPANSION 0', 'OK');
    await expectReply('CF.INSERT f ITEMS 1 1 1 1', [YES, YES, refused, refused]);
    await expectReply('CF.INSERTNX f ITEMS 1 2', [0, -1]);
    await expectReply('CF.ADD f 2', exactError('Filter is full'));
  },
  both,
);

scenario(
  'a cuckoo filter grows, and shrinks as items leave',
  async ({ expectReply }) => {
    await expectReply('CF.RESERVE f 20 BUCKETSIZE 3 MAXITERATIONS 7 EXPANSION 3', 'OK');
    await expectReply(['CF.INSERT', 'f', 'ITEMS', ...items(60)], arrayOf(1));
    await expectReply(
      'CF.DEBUG f',
      'bktsize:3 buckets:8 items:60 deletes:0 filters:2 max_iterations:7 expansion:4',
    );
    for (const item of items(60).slice(5)) await expectReply(['CF.DEL', 'f', item], 1);
    await expectReply('CF.INFO f', mapWith([['Number of filters', 1]]));
    await expectReply('CF.COMPACT f', 'OK');
    await expectReply('CF.DEBUG f', /items:5 deletes:0 /);
    await expectReply(['CF.MEXISTS', 'f', ...items(5)], arrayOf(1));
  },
  ours,
);

scenario(
  'the directives shape and limit cuckoo filters',
  async ({ expectReply }) => {
    await expectReply('CONFIG SET cf-initial-size 3', error(/at least twice/));
    await expectReply('CONFIG SET cf-initial-size 2 cf-bucket-size 1 cf-max-expansions 2', 'OK');
    await expectReply('CONFIG SET cf-max-iterations 3 cf-expansion-factor 2', 'OK');
    await expectReply('CF.INSERT f ITEMS 1 1 1', [1, 1, 1]);
    await expectReply(
      'CF.DEBUG f',
      'bktsize:1 buckets:2 items:3 deletes:0 filters:2 max_iterations:3 expansion:2',
    );
    await expectReply('CF.ADD f a', exactError('Maximum expansions reached'));
  },
  { ...ours, fresh: true },
);

scenario(
  'bad requests make no cuckoo filter',
  async ({ expectReply }) => {
    const arity = 'ERR wrong number of arguments';
    for (const [request, text] of Object.entries({
      'CF.RESERVE f x': 'Bad capacity',
      'CF.RESERVE f 3': 'Capacity must be in the range [2 * BUCKETSIZE, 1073741824]',
      'CF.RESERVE f 9 BUCKETSIZE': arity,
      'CF.RESERVE f 9 x BUCKETSIZE': "Couldn't parse BUCKETSIZE",
      'CF.RESERVE f 9 BUCKETSIZE 256': 'BUCKETSIZE: value must be in the range [1, 255]',
      'CF.RESERVE f 9 MAXITERATIONS 0': 'MAXITERATIONS: value must be in the range [1, 65535]',
      'CF.RESERVE f 9 EXPANSION x': "Couldn't parse EXPANSION",
      'CF.INSERT f CAPACITY 3 ITEMS a': 'Capacity must be in the range [cf-bucket-size * 2, ',
      'CF.INSERT f NOCREATE ITEMS a': 'ERR not found',
      'CF.INSERT f WHAT ITEMS a': 'Unknown argument received',
      'CF.INSERTNX f NOCREATE ITEMS': arity,
      'CF.DEL f a': 'Not found',
      'CF.COMPACT f': 'Cuckoo filter was not found',
      'CF.INFO f': 'ERR not found',
      'CF.SCANDUMP f -1': 'Invalid position',
      'CF.LOADCHUNK f 0 x': 'Invalid position',
      'CF.LOADCHUNK f 1 x': 'Invalid header',
      [`CF.LOADCHUNK f 1 ${'x'.repeat(38)}`]: "Couldn't create filter!",
      'CF.LOADCHUNK f 2 x': 'ERR not found',
    }))
      await expectReply(request, error(text));
    await expectReply('DBSIZE', 0);
  },
  ours,
);

scenario(
  'CF commands and a key of another type',
  async ({ expectReply }) => {
    await expectReply('BF.ADD f a', 1);
    await expectReply('CF.EXISTS f a', 0);
    await expectReply('CF.COUNT f a', 0);
    await expectReply('CF.DEL f a', exactError('Not found'));
    for (const rest of [
      'ADD f a',
      'INSERT f ITEMS a',
      'INFO f',
      'RESERVE f 9',
      'SCANDUMP f 0',
      'LOADCHUNK f 2 x',
    ]) {
      await expectReply(`CF.${rest}`, error('WRONGTYPE'));
    }
  },
  ours,
);

scenario(
  "CF.SCANDUMP gives the bytes that Redis's manual shows",
  async ({ expectReply }) => {
    const counts = [1, 4, 0, 1].map((low) => String.fromCharCode(low).padEnd(8, '\0'));
    const header = `${counts.join('')}\x02\0\x14\0\x01\0`;
    const slots = '\0\0\0\0\x07\0\0\0';
    await expectReply('CF.RESERVE f 8', 'OK');
    await expectReply('CF.SCANDUMP f 0', [0, null]);
    await expectReply('CF.ADD f item1', 1);
    await expectReply('CF.SCANDUMP f 0', [1, header]);
    await expectReply('CF.SCANDUMP f 1', [9, slots]);
    await expectReply('CF.SCANDUMP f 9', [0, null]);
    await expectReply(['CF.LOADCHUNK', 'f', 1, header], exactError('ERR item exists'));
    await expectReply(['CF.LOADCHUNK', 'g', 1, header], 'OK');
    for (const position of [-1, 8, 10]) {
      await expectReply(['CF.LOADCHUNK', 'g', position, slots], exactError("Couldn't load chunk!"));
    }
    await expectReply(['CF.LOADCHUNK', 'g', 9, slots], 'OK');
    await expectReply('CF.EXISTS g item1', 1);
  },
  ours,
);
