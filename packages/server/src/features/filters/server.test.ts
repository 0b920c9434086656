/** Filters among the server's other features. */
import { expect, test } from 'vitest';
import { embed } from '../../../test/embedded.ts';
import {
  anything,
  arrayOf,
  error,
  eventually,
  nullArray,
  scenario,
} from '../../../test/scenario.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';

const items = (count) => Array.from({ length: count }, (_, i) => `item${i}`);
const DEBUG = { enableDebugCommand: 'yes' };
const NO_MEMORY = 'Insufficient memory to create filter';

async function primaryWithReplica(options = {}, replicaOptions = {}) {
  const primary = await embed({ ...DEBUG, replDisklessSyncDelay: 0, ...options });
  const replica = await embed({
    ...DEBUG,
    replicaof: `127.0.0.1 ${primary.port}`,
    ...replicaOptions,
  });
  await eventually(() => replica.call('INFO', 'replication').includes('master_link_status:up'));
  const expectSame = async () => {
    primary.call('SET', 'last', 'write');
    await eventually(() => replica.call('EXISTS', 'last') === 1);
    expect(replica.call('DEBUG', 'DIGEST')).toBe(primary.call('DEBUG', 'DIGEST'));
  };
  return { ...(await primary.connect()), expectSame };
}

for (const kind of ['BF', 'CF']) {
  scenario(
    `${kind}: the generic commands, WATCH and scripts`,
    async ({ expectReply, send, connect }) => {
      await expectReply(`${kind}.INSERT f CAPACITY 5000 ITEMS a`, [1]);
      await expectReply(['SCAN', 0, 'TYPE', await send('TYPE f')], ['0', ['f']]);
      await expectReply('OBJECT ENCODING f', 'raw');
      expect(await send('MEMORY USAGE f')).toBeGreaterThan(5000);
      await expectReply('COPY f g', 1);
      await expectReply(['EVAL', `return redis.call('${kind}.ADD', KEYS[1], 'b')`, 1, 'g'], 1);
      await expectReply('RENAME g h', 'OK');
      await expectReply(`${kind}.MEXISTS f a b`, [1, 0]);
      await expectReply(`${kind}.MEXISTS h a b`, [1, 1]);
      await expectReply('WATCH f', 'OK');
      await (await connect()).send(`${kind}.ADD f c`);
      await expectReply('MULTI', 'OK');
      await expectReply('EXEC', nullArray);
    },
    { oursOnly: true },
  );
}

test('a change invalidates a cached answer, and only the making of a filter is published', async () => {
  const { connect, call } = await embed({ notifyKeyspaceEvents: 'KAn' });
  const client = await connect(3);
  await client.send('PSUBSCRIBE __keyspace*');
  call('BF.ADD', 'f', 'a');
  expect(JSON.stringify(await client.read())).toContain('"new"');
  await client.send('CLIENT TRACKING ON');
  await client.send('BF.EXISTS f b');
  call('BF.ADD', 'f', 'b');
  expect(JSON.stringify(await client.read())).toContain('invalidate');
  await client.expectReply('PING', 'PONG');
});

test('each kind has its ACL category', async () => {
  const client = await (await embed()).connect();
  const fast = (await client.send('ACL CAT fast')).filter((name) => /^[bc]f\./.test(name));
  expect(fast.sort()).toEqual(['bf.card', 'bf.info', 'bf.reserve', 'cf.info', 'cf.reserve']);
  await client.send('ACL SETUSER u on nopass ~* +@bloom');
  await client.send('AUTH u x');
  await client.expectReply('BF.ADD f a', 1);
  await client.expectReply('CF.ADD g a', error('NOPERM'));
});

test('what cannot fit under maxmemory is refused, and evicts nothing', async () => {
  const { call } = await embed({ maxmemory: '8mb', maxmemoryPolicy: 'allkeys-lru' });
  call('BF.RESERVE', 'kept', 0.01, 4_000_000);
  expect(() => call('BF.RESERVE', 'f', 0.01, 2 ** 30)).toThrow(NO_MEMORY);
  expect(() => call('CF.INSERT', 'f', 'CAPACITY', 2 ** 24, 'ITEMS', 'a')).toThrow(NO_MEMORY);
  call('CONFIG', 'SET', 'maxmemory-policy', 'noeviction');
  expect(() => call('BF.RESERVE', 'f', 0.01, 4_000_000)).toThrow(NO_MEMORY);
  expect(call('KEYS', '*')).toEqual(['kept']);
});

test('a replica with other directives ends with the same filters', async () => {
  const { send, expectSame } = await primaryWithReplica(
    {},
    { bfInitialSize: 3, bfExpansionFactor: 0, cfBucketSize: 9, cfMaxExpansions: 1 },
  );
  await send(['BF.MADD', 'a', ...items(300)]);
  await send('BF.RESERVE b 0.1 10');
  await send('CF.ADD c x');
  await send(['CF.INSERT', 'd', 'CAPACITY', 4, 'ITEMS', ...items(30)]);
  for (const item of items(20)) await send(['CF.DEL', 'd', item]);
  await send('CF.COMPACT d');
  await send('CF.RESERVE e 8');
  await send('CF.LOADCHUNK e 4 abc');
  await expectSame();
});

test('items for which a filter could not grow do not reach the replica', async () => {
  const { expectReply, sendTyped, expectSame } = await primaryWithReplica({ maxmemory: '8mb' });
  const bloom = await sendTyped([
    'BF.INSERT',
    'a',
    'CAPACITY',
    300,
    'EXPANSION',
    32_768,
    'ITEMS',
    ...items(320),
  ]);
  expect(bloom.value.at(-1).value).toBe('ERR problem inserting into filter');
  await expectReply('CF.RESERVE b 512 EXPANSION 32768', 'OK');
  await expectReply('CF.INSERT b ITEMS x x x x x y', [1, 1, 1, 1, -1, -1]);
  await expectReply('CF.ADD b x', error('ERR Insufficient memory'));
  await expectSame();
});

test('a command stops at its limit of work', async () => {
  const { send, sendTyped, expectReply } = await (await embed()).connect();
  await send('CF.RESERVE f 510 BUCKETSIZE 255 MAXITERATIONS 65535 EXPANSION 0');
  const { value } = await sendTyped(['CF.INSERT', 'f', 'ITEMS', ...items(5000)]);
  expect(value.length).toBe(5000);
  expect(value.at(-1).value).toMatch(/^ERR too much work/);
  await send('CF.RESERVE g 510 BUCKETSIZE 255');
  await send('CF.ADD g a');
  const header = Buffer.from((await send('CF.SCANDUMP g 0'))[1], 'latin1');
  header.writeUint16LE(2000, 24);
  await send(['CF.LOADCHUNK', 'h', 1, header]);
  await expectReply(['CF.MEXISTS', 'h', ...items(200)], error('ERR too much work'));
  await expectReply('CF.MEXISTS h a b', [0, 0]);
}, 60_000);

test.each(['RDB', 'AOF'])(
  'large filters in a background %s are as they were when it began',
  async (file) => {
    const settings = { ...DEBUG, dir: temporaryDirectory(), save: '', aofUseRdbPreamble: false };
    const first = await embed({ ...settings, appendonly: file === 'AOF' });
    const client = await first.connect();
    const idle = () =>
      eventually(() => !/(bgsave|rewrite)_(in_progress|scheduled):1/.test(first.call('INFO')));
    for (const key of ['BF', 'CF', 'BF2', 'CF2']) {
      const insert = [
        `${key.slice(0, 2)}.INSERT`,
        key,
        'CAPACITY',
        200_000,
        'ITEMS',
        ...items(500),
      ];
      await client.expectReply(insert, arrayOf(anything));
    }
    await idle();
    const before = first.call('DEBUG', 'DIGEST');
    const commands = [
      file === 'RDB' ? 'BGSAVE' : 'BGREWRITEAOF',
      'BF.ADD BF late',
      'CF.ADD CF late',
    ];
    client.write(...commands);
    for (let left = commands.length; left > 0; left--) await client.read();
    await idle();
    const after = first.call('DEBUG', 'DIGEST');
    await first.close();
    const second = await embed({ ...settings, appendonly: file === 'AOF' });
    expect(second.call('DEBUG', 'DIGEST')).toBe(file === 'RDB' ? before : after);
  },
);
