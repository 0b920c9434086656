import { expect, test } from 'vitest';
import { generateEpisode } from '../differential/episode.ts';
import { FAMILIES } from '../differential/generators/index.ts';
import { inFunctions, inScripts } from '../differential/generators/scripts.ts';
import { inTransactions } from '../differential/generators/transactions.ts';
import { contentsOf, expectSame, play } from './contents.ts';
import {
  backgroundWork,
  OURS,
  SEED,
  shutDown,
  startOn,
  temporaryDirectory,
} from './server-process.ts';

const ROUNDS = Number(process.env.REPLAY_ROUNDS ?? 1);
const DIRECTIVES = { appendonly: 'yes', appendfsync: 'no', databases: 64 };

const plainly = (_, next) => [next()];
const WRAPPERS = { plainly, inTransactions, inScripts, inFunctions };

/** These would wipe out the evidence of the episodes before. */
const isFlush = (request) => request.some((word) => /^FLUSH(ALL|DB)$/i.test(word));

test.for(Object.entries(WRAPPERS))(
  'a restart rebuilds what random requests made: %s',
  { timeout: 30_000 * ROUNDS },
  async ([name, wrap]) => {
    for (let round = 0; round < ROUNDS; round++) {
      const dir = temporaryDirectory();
      const server = await startOn(OURS, dir, DIRECTIVES);
      const { client } = server;
      const themes = [FAMILIES, ...FAMILIES.map((family) => [family])];
      for (const [i, families] of themes.entries()) {
        const { requests } = generateEpisode(`${SEED} ${name} ${round} ${i}`, families, wrap);
        // Each episode has a database of its own, beyond those that requests name.
        await client.send(['SELECT', 32 + i]);
        await play(client, [...requests.filter((request) => !isFlush(request)), 'DISCARD']);
        if (i !== 0) continue;
        await client.send('BGREWRITEAOF');
        await backgroundWork(client);
      }
      const expected = await contentsOf(client);
      expect(Object.keys(expected).length).toBeGreaterThan(20);
      await shutDown(server);

      const restarted = await startOn(OURS, dir, DIRECTIVES);
      const actual = await contentsOf(restarted.client);
      expectSame(actual, expected, `SEED=${SEED}, round ${round + 1}:`);
      await restarted.kill();
    }
  },
);
