import { expect, test } from 'vitest';
import {
  bulk,
  error,
  exactError,
  notAnInteger,
  oneOf,
  scenario,
  syntaxError,
  unordered,
  wrongArity,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const invalidCursor = exactError('ERR invalid cursor');
const names = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i}`);
const store = (keys) => ['MSET', ...keys.flatMap((key) => [key, 'v'])];

/** Runs a whole scan, and gives the distinct keys in sorted order. */
async function scanAll(send, options = '', betweenCalls = async () => {}) {
  const found = new Set();
  let cursor = '0';
  do {
    const [next, keys] = await send(`SCAN ${cursor} ${options}`);
    for (const key of keys) found.add(key);
    cursor = next;
    await betweenCalls();
  } while (cursor !== '0');
  return [...found].sort();
}

scenario(
  'SCAN replies with a cursor and an array',
  async ({ expectReply }) => {
    await expectReply('SCAN 0', [bulk('0'), []]);
    await expectReply('MSET "" 1 \xff\0 2', 'OK');
    await expectReply('SCAN 0 COUNT 1000', [bulk('0'), unordered(['', '\xff\0'])]);
    await expectReply('SCAN 0 COUNT 1000 MATCH *', [bulk('0'), unordered(['', '\xff\0'])]);
  },
  { protocols: [2, 3] },
);

scenario('SCAN visits every key, whatever the count', async ({ send }) => {
  const keys = names('k', 500).sort();
  await send(store(keys));
  for (const options of ['', 'COUNT 1', 'count 77', 'COUNT 4294967296']) {
    expect(await scanAll(send, options)).toEqual(keys);
  }
});

scenario('one call to SCAN does a small part of the work', async ({ send }) => {
  await send(store(names('k', 5000)));
  const [cursor, keys] = await send('SCAN 0 COUNT 10');
  expect(cursor).toMatch(/^[1-9]\d*$/);
  expect(keys.length).toBeLessThan(100);
});

scenario('SCAN filters by MATCH and TYPE, and the last of each counts', async ({ send }) => {
  await send(store([...names('a', 30), ...names('b', 30)]));
  expect(await scanAll(send, 'MATCH a?')).toEqual(names('a', 10));
  expect(await scanAll(send, 'MATCH a? match b?')).toEqual(names('b', 10));
  expect(await scanAll(send, 'MATCH a? MATCH *')).toHaveLength(60);
  expect(await scanAll(send, 'TYPE list type STRING MATCH b?')).toEqual(names('b', 10));
  expect(await scanAll(send, 'TYPE list')).toEqual([]);
  expect(await scanAll(send, 'TYPE nonsense')).toEqual([]);
});

scenario('SCAN misses no lasting key while the database grows', async ({ send }) => {
  const lasting = names('lasting', 500).sort();
  await send(store(lasting));
  let round = 0;
  const found = await scanAll(send, 'MATCH lasting* COUNT 50', async () => {
    if (round < 10) await send(store(names(`new${round++}:`, 2000)));
  });
  expect(found).toEqual(lasting);
});

scenario(
  'SCAN misses no lasting key while the database shrinks',
  async ({ send }) => {
    const lasting = names('lasting', 500).sort();
    const batches = names('old', 10).map((prefix) => names(`${prefix}:`, 2000));
    await send(store([...lasting, ...batches.flat()]));
    const found = await scanAll(send, 'MATCH lasting* COUNT 10', async () => {
      if (batches.length > 0) await send(['DEL', ...batches.pop()]);
    });
    expect(found).toEqual(lasting);
  },
  { config: { hz: 500 } },
);

scenario('any unsigned 64-bit number is a cursor', async ({ expectReply, isOurs, byVersion }) => {
  const odd = isOurs || byVersion({ '6.2': true, '7.4': false }) ? ['-1', '""'] : [];
  for (const cursor of ['12345', '007', '+1', ...odd, '4294967296', '18446744073709551615']) {
    await expectReply(`SCAN ${cursor}`, ['0', []]);
  }
  await expectReply('SET k v', 'OK');
  await expectReply('SCAN 18446744073709551615', [/^\d+$/, oneOf([], ['k'])]);
});

scenario('SCAN checks the cursor, then its options in order', async ({ expectReply }) => {
  await expectReply('SCAN', wrongArity('scan'));
  for (const cursor of ['x', '1.5', '"1 "', '-', '18446744073709551616'])
    await expectReply(`SCAN ${cursor} NOPE`, invalidCursor);
  for (const options of ['COUNT 0', 'COUNT -1', 'COUNT', 'MATCH', 'TYPE', 'NOPE 1 COUNT x'])
    await expectReply(`SCAN 0 ${options}`, syntaxError);
  await expectReply('SCAN 0 COUNT x NOPE', notAnInteger);
});

scenario(
  'only HSCAN takes NOVALUES',
  async ({ expectReply, byVersion }) => {
    await expectReply(
      'SCAN 0 NOVALUES',
      error(byVersion({ '7.2': 'ERR syntax error', '7.4': 'ERR NOVALUES option' })),
    );
  },
  { releases: ['7.2', '8.8'] },
);

test('a walk inside a transaction can be kept from deleting expired keys', () => {
  const { run, effects } = openSession();
  run('MSETEX 1 gone 1 PXAT 1', 'CONFIG SET lazyexpire-nested-arbitrary-keys no');
  effects();
  expect(run('MULTI', 'SCAN 0', 'RANDOMKEY', 'EXEC')).toContain('$1\r\n0\r\n*0\r\n');
  expect(effects()).toEqual([]);
  run('SCAN 0');
  expect(effects()).toEqual(['DEL gone']);
});
