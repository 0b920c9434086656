import { expect, test, vi } from 'vitest';
import { startOurServer } from '../our-server.ts';
import { findPeer, REDIS_RELEASES, startPeer } from '../real-redis.ts';
import { findDifference, generateEpisode } from './episode.ts';
import { FAMILIES } from './generators/index.ts';
import { explain } from './shrink.ts';

const SEED = process.env.SEED ?? '1';
const EPISODES = Number(process.env.EPISODES ?? 6);

// The newest has the long run, in differential.test.ts.
test.for(REDIS_RELEASES.slice(0, -1))(
  'as %s it gives the replies of that Redis',
  { timeout: 60_000 + EPISODES * 1000 },
  async (release, { skip, onTestFinished }) => {
    const peer = findPeer(`redis-${release}`);
    if (peer === undefined) skip();
    // Redis's SORT ALPHA follows the locale.
    vi.stubEnv('LC_ALL', 'C');
    const servers = [await startOurServer({ 'redis-version': release }), await startPeer(peer)];
    onTestFinished(() => Promise.all(servers.map((server) => server.stop())));
    const pair = { subject: servers[0].port, reference: servers[1].port, release };
    for (let number = 0; number < EPISODES; number++) {
      const episode = generateEpisode(`${SEED} ${number}`, FAMILIES, undefined, release);
      const difference = await findDifference(pair, episode);
      if (difference)
        expect.soft(await explain(pair, episode, difference), `SEED=${SEED}`).toBe('');
    }
  },
);
