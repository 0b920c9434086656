import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { asOfRedis7, contentsOf, store } from './contents.ts';
import { directoryWith, filesIn } from './packed-directory.ts';
import { collections, FAR_FUTURE, smallData } from './sample-data.ts';
import { backgroundWork, OURS, shutDown, startOn, temporaryDirectory } from './server-process.ts';

const FIXTURES = fileURLToPath(new URL('./fixtures', import.meta.url));
const RECORD = process.env.RECORD_FIXTURES;

/** JSON has no infinity and no big integers, so those become text. */
function asJson(contents) {
  const isBeyond = (value) => typeof value === 'bigint' || [Infinity, -Infinity].includes(value);
  return JSON.parse(JSON.stringify(contents, (_, value) => (isBeyond(value) ? `${value}` : value)));
}

/** Has the next values take the encodings of large ones, while they stay small. */
const UNPACK = [
  'hash-max-listpack-entries',
  'set-max-intset-entries',
  'set-max-listpack-entries',
  'zset-max-listpack-entries',
  'list-max-listpack-size',
  'stream-node-max-entries',
].map((name) => ['CONFIG', 'SET', name, 3]);

const MODULES = [
  ['JSON.SET', 'json', '$', '{"2":[1,2.0,18446744073709551615],"1":{"a":null},"":"\\u0000"}'],
  'BF.INSERT bloom CAPACITY 2 ITEMS a b c d e',
  'CF.INSERT cuckoo CAPACITY 4 ITEMS a a b c d e f g',
];

const LOGGED = [
  'JSON.NUMINCRBY json $.2[0:2] 1',
  'BF.ADD bloom later',
  'CF.DEL cuckoo a',
  'MULTI',
  'INCRBYFLOAT logged:float 1.5',
  ['SET', 'logged:expiring', 'value', 'PXAT', FAR_FUTURE],
  'SPOP small:set',
  'EXEC',
  ['EVAL', "redis.call('SELECT', 2) redis.call('SET', 'a', 1) redis.call('SET', 'b', 2)", 0],
  'XADD small:stream * added later',
  'XREADGROUP GROUP late reader STREAMS small:stream >',
  'XREADGROUP GROUP workers reader COUNT 1 NOACK STREAMS small:stream >',
  'XGROUP SETID small:stream late $ ENTRIESREAD 11',
  'RENAME compressible renamed',
  'FUNCTION DELETE green',
];

async function record(name: string, directives, finish) {
  const dir = temporaryDirectory();
  const server = await startOn(OURS, dir, directives);
  await store(server.client, [
    ...smallData(),
    ...MODULES,
    ...UNPACK,
    ...collections('unpacked', 8),
  ]);
  await finish(server.client);
  const contents = asJson(await contentsOf(server.client));
  await shutDown(server);
  const text = JSON.stringify({ directives, files: filesIn(dir), contents });
  // A fixture is never replaced.
  writeFileSync(join(FIXTURES, `${name}.json`), text, { flag: 'wx' });
}

test.runIf(RECORD)('records fixtures', async () => {
  await record(`${RECORD}-rdb`, {}, (client) => client.send('SAVE'));
  await record(`${RECORD}-aof`, { appendonly: 'yes' }, async (client) => {
    await client.send('BGREWRITEAOF');
    await backgroundWork(client);
    await store(client, LOGGED);
  });
});

test.for(readdirSync(FIXTURES))('the files of %s still open whole', async (name) => {
  const { directives, files, contents } = JSON.parse(readFileSync(join(FIXTURES, name), 'utf8'));
  const { client } = await startOn(OURS, directoryWith(files), directives);
  expect(asJson(asOfRedis7(await contentsOf(client)))).toEqual(asOfRedis7(contents));
});
