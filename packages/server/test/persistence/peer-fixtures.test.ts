import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { freePort } from '../../../../apps/server/test/running-binary.ts';
import { big, bytes, file, key, payload } from '../../../rdb/test/builders.ts';
import { moduleId } from '../../../rdb/src/types/module-id.ts';
import { eventually } from '../eventually.ts';
import { findPeer } from '../peers.ts';
import { store } from './contents.ts';
import { readBack, SAMPLES, writesOf } from './newer-data.ts';
import { directoryWith, filesIn } from './packed-directory.ts';
import {
  backgroundWork,
  OURS,
  shutDown,
  spawnServer,
  startOn,
  temporaryDirectory,
} from './server-process.ts';

const FIXTURES = fileURLToPath(new URL('./peer-fixtures', import.meta.url));
const AOF = { appendonly: 'yes', 'aof-timestamp-enabled': 'yes' };
const PREFIXES = ['base', 'logged'];

// A cluster's node also writes the sizes of its slots.
test.runIf(process.env.RECORD_PEERS).for(Object.keys(SAMPLES))('records %s', async (peer) => {
  const dir = temporaryDirectory();
  const cluster = { 'cluster-enabled': 'yes', 'cluster-port': await freePort() };
  const server = await startOn([findPeer(peer).server], dir, { ...AOF, ...cluster });
  const { client } = server;
  await client.send('CLUSTER ADDSLOTSRANGE 0 16383');
  await eventually(async () => (await client.send('CLUSTER INFO')).includes('state:ok'), 9000);
  await store(client, [...writesOf(SAMPLES[peer], 'base'), 'BGREWRITEAOF']);
  await backgroundWork(client);
  await store(client, [...writesOf(SAMPLES[peer], 'logged'), 'SAVE']);
  const replies = await readBack(client, SAMPLES[peer], PREFIXES);
  await shutDown(server);
  const files = filesIn(dir);
  delete files['nodes.conf'];
  writeFileSync(join(FIXTURES, `${peer}.json`), JSON.stringify({ files, replies }));
});

test.for(readdirSync(FIXTURES))('the snapshot and the AOF of %s load', async (name) => {
  const { files, replies } = JSON.parse(readFileSync(join(FIXTURES, name), 'utf8'));
  for (const directives of [{}, AOF]) {
    const { client } = await startOn(OURS, directoryWith(files), directives);
    expect(await readBack(client, SAMPLES[name.slice(0, -5)], PREFIXES)).toEqual(replies);
  }
});

const SERIES = bytes(7, 0x81, big(moduleId('TSDB-TYPE', 3), 8), 0);
const logged = (...words) =>
  bytes(`*${words.length}\r\n`, ...words.map((word) => bytes(`$${word.length}\r\n`, word, '\r\n')));

test.for([
  ['dump.rdb', file([key('cpu', SERIES)], 14), /key 'cpu'.* 'TSDB-TYPE' \(RedisTimeSeries\)/],
  ['appendonly.aof', logged('TS.ADD', 'cpu', '1', '1'), /'TS.ADD' of a module, for key "cpu"/],
  ['appendonly.aof', logged('RESTORE', 'cpu', '0', payload(SERIES)), /key 'cpu'.* 'TSDB-TYPE'/],
])(
  "a missing module's value in %s is refused by name, and the file stays",
  async ([name, data, cause]) => {
    const dir = directoryWith({ [name]: data.toString('base64') });
    const appendonly = name === 'dump.rdb' ? 'no' : 'yes';
    const server = await spawnServer(OURS, dir, { appendonly, save: '1 1' });
    expect((await server.ended).status).toBe(1);
    expect(server.log()).toMatch(cause);
    expect(Object.values(filesIn(dir))).toContain(data.toString('base64'));
  },
);
