import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Dice } from '../differential/dice.ts';
import { eventually } from '../eventually.ts';
import { contentsOf, expectContents, store } from './contents.ts';
import { NumberedWriter } from './numbered-writer.ts';
import { manyKeys, smallData } from './sample-data.ts';
import { OURS, SEED, spawnServer, startOn, temporaryDirectory } from './server-process.ts';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 8);
const WRITERS_DATABASES = [4, 5, 6, 7];
const DIRECTIVES = { appendonly: 'yes', appendfsync: 'always' };

/** A rewrite opens a second incremental file, and drops the first when it is done. */
function isMidRewrite(dir: string): boolean {
  const manifest = readFileSync(join(dir, 'appendonlydir/appendonly.aof.manifest'), 'latin1');
  return manifest.match(/ type i\b/g).length > 1;
}

/** The delays here wait for nothing: they pick the moment of the kill. */
const MOMENTS = [
  async function asRewriteBegins({ client }) {
    await client.send('BGREWRITEAOF');
  },
  async function aroundItsEnd({ client }, d) {
    await client.send('BGREWRITEAOF');
    await delay(d.between(0, 200));
  },
  async function whileAppending(_, d) {
    await delay(d.between(0, 100));
  },
  async function amongRewrites({ client }, d) {
    for (let left = d.between(1, 30); left > 0; left--) {
      await client.sendTyped('BGREWRITEAOF');
      await delay(d.between(0, 10));
    }
  },
];

test(
  'kill -9 loses no acknowledged write with appendfsync always',
  { timeout: 30_000 + ROUNDS * 5000 },
  async ({ annotate }) => {
    const d = new Dice(SEED);
    const dir = temporaryDirectory();
    const writers = WRITERS_DATABASES.map((db) => new NumberedWriter(db));
    let server = await startOn(OURS, dir, DIRECTIVES);
    // These give a rewrite something to take its time over.
    await store(server.client, [...smallData(), ...manyKeys('key', 10_000)]);
    const bystanders = await contentsOf(server.client);
    let killedMidRewrite = 0;

    for (let round = 0; round < ROUNDS; round++) {
      const before = writers.map(({ acknowledged }) => acknowledged);
      const endings = await Promise.all(
        writers.map((writer) => writer.start(server.port, new Dice(d.fraction()))),
      );
      await eventually(() => writers.every(({ acknowledged }, i) => acknowledged > before[i]));
      const wasMidRewrite = isMidRewrite(dir);
      await MOMENTS[round % MOMENTS.length](server, d);
      await server.kill();
      await Promise.all(endings.map((ending) => ending()));
      if (isMidRewrite(dir) && !wasMidRewrite) killedMidRewrite++;

      if (d.chance(0.25)) {
        const recovering = await spawnServer(OURS, dir, DIRECTIVES);
        await delay(d.between(0, 250));
        await recovering.kill();
      }
      server = await startOn(OURS, dir, DIRECTIVES);
      for (const writer of writers) await writer.verify(server.client);
    }

    for (const writer of writers) {
      await writer.verify(server.client, 0);
      await server.client.send('FLUSHDB');
    }
    await expectContents(server.client, bystanders);
    expect(killedMidRewrite).toBeGreaterThan(0);
    const writes = writers.reduce((sum, { acknowledged }) => sum + acknowledged, 0);
    await annotate(`${ROUNDS} rounds, ${killedMidRewrite} or more mid-rewrite, ${writes} writes`);
  },
);
