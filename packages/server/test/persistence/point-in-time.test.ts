import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Dice } from '../differential/dice.ts';
import { infoFields } from '../reply.ts';
import { contentsOf, expectContents, play } from './contents.ts';
import { burstOfWrites, startingData, UPHEAVALS } from './random-writes.ts';
import { times } from './sample-data.ts';
import { backgroundWork, OURS, SEED, startOn, temporaryDirectory } from './server-process.ts';

const ROUNDS = Number(process.env.SNAPSHOT_ROUNDS ?? 1);

const SAVE = {
  command: 'BGSAVE',
  directives: {},
  running: 'rdb_bgsave_in_progress',
  file: (dir) => join(dir, 'dump.rdb'),
};
const REWRITE = {
  command: 'BGREWRITEAOF',
  directives: { appendonly: 'yes', appendfsync: 'no' },
  running: 'aof_rewrite_in_progress',
  file(dir) {
    const bases = readdirSync(join(dir, 'appendonlydir')).filter((name) => /base\.rdb$/.test(name));
    return join(dir, 'appendonlydir', bases.sort().at(-1));
  },
};

test.for(Object.entries(UPHEAVALS))(
  'a snapshot holds the data at its start, through random writes and %s',
  { timeout: 30_000 * ROUNDS },
  async ([name, upheaval]) => {
    // FLUSHALL cancels a BGSAVE, but not the walk that writes an AOF's base.
    const { command, directives, running, file } = name === 'FLUSHALL' ? REWRITE : SAVE;
    for (let round = 0; round < ROUNDS; round++) {
      const d = new Dice(`${SEED} ${name} ${round}`);
      const [dir, copy] = times(2, temporaryDirectory);
      const server = await startOn(OURS, dir, directives);
      const { client } = server;
      await play(client, startingData(d));
      const expected = await contentsOf(client);

      // The first writes share a pipeline with the command, so they cannot come too late.
      const first = [command, ...burstOfWrites(d, upheaval), upheaval(d), 'INFO persistence'];
      const rest = times(30, () => burstOfWrites(d, upheaval)).flat();
      const replies = await play(client, [...first, ...rest]);
      expect(replies[0].type).toBe('status');
      expect(infoFields(replies[first.length - 1].value)[running]).toBe('1');
      await backgroundWork(client);

      copyFileSync(file(dir), join(copy, 'dump.rdb'));
      await server.kill();
      const loaded = await startOn(OURS, copy);
      await expectContents(loaded.client, expected, `SEED=${SEED}, round ${round + 1}:`);
      await loaded.kill();
    }
  },
);
