import { describe, expect, test } from 'vitest';
import { NEWEST } from '../../src/base/release.ts';
import { Dice } from '../differential/dice.ts';
import { eventually } from '../eventually.ts';
import { findReference } from '../peers.ts';
import { play, store } from '../persistence/contents.ts';
import { burstOfWrites, UPHEAVALS } from '../persistence/random-writes.ts';
import { collections, manyKeys, noise, smallData } from '../persistence/sample-data.ts';
import { OURS, REDIS, SEED } from '../persistence/server-process.ts';
import { openLink } from './link.ts';
import { expectSameData } from './same-data.ts';
import { caughtUp, HOST, infoOf, lacks, PATIENCE_MS, releaseTakenBy, start } from './servers.ts';
import { DATABASES, WORKLOADS } from './workloads.ts';

const ROUNDS = Number(process.env.REPLICATION_ROUNDS ?? 1);
const PAYLOAD_BYTES = 200_000;

const CHAINS = [
  { name: 'ours follows Redis', programs: [REDIS, OURS] },
  { name: 'Redis follows ours', programs: [OURS, REDIS] },
  { name: 'ours follows ours, which follows ours', programs: [OURS, OURS, OURS] },
];

const releaseOf = (programs) =>
  programs.at(-1) === REDIS ? releaseTakenBy(findReference()) : NEWEST;

/** Servers that each reach the one before through a link, but do not follow it yet. */
async function startChain(programs, directives) {
  // Generators also try newer options, which a primary that acts as its replica's release refuses.
  const ours = { ...directives, 'redis-version': releaseOf(programs) };
  const servers = await Promise.all(
    programs.map((program) =>
      start(program, { databases: DATABASES, ...(program === REDIS ? directives : ours) }),
    ),
  );
  const sources = servers.slice(0, -1);
  const links = await Promise.all(sources.map(({ port }) => openLink(port)));
  return {
    servers,
    links,
    follow: (i: number) => servers[i + 1].client.send(['REPLICAOF', HOST, links[i].port]),
    /** A statistic of each server that has a replica. */
    counts: (field: string) =>
      Promise.all(sources.map(async (source) => Number((await infoOf(source))[field]))),
  };
}

describe.for(CHAINS)('$name', ({ programs }) => {
  const options = { skip: lacks(...programs), timeout: 120_000 * ROUNDS };

  test('through random writes and cuts, by partial resyncs alone', options, async () => {
    const chain = await startChain(programs, { 'repl-backlog-size': '64mb' });
    const { servers, links } = chain;
    const [primary] = servers;
    for (const i of links.keys()) {
      await chain.follow(i);
      await caughtUp(servers[i + 1], primary);
    }
    const fullSyncs = await chain.counts('sync_full');

    for (let round = 1; round <= ROUNDS; round++) {
      for (const [name, workload] of Object.entries(WORKLOADS)) {
        const d = new Dice(`${SEED} ${name} ${round}`, releaseOf(programs));
        await workload(primary, d, async () => {
          if (!d.chance(0.3)) return;
          // A cut in a handshake costs a second's wait, so these fall in the stream of commands.
          await caughtUp(servers.at(-1), primary);
          d.pick(links).cutAfter(d.between(1, d.oneOf(100, 3000)));
        });
        await expectSameData(servers, `SEED=${SEED}, round ${round}, after ${name},`);
      }
    }

    // A full sync would have covered up any difference before it.
    expect(await chain.counts('sync_full')).toEqual(fullSyncs);
    expect(Math.min(...(await chain.counts('sync_partial_ok')))).toBeGreaterThan(0);
  });

  test('through full syncs that are cut, or forced by a long outage', options, async () => {
    const d = new Dice(SEED);
    const chain = await startChain(programs, { 'repl-backlog-size': '16kb' });
    const { servers, links } = chain;
    const [primary, replica] = servers;
    const ballast = ['SELECT 9', ['SET', 'ballast', noise(PAYLOAD_BYTES)], 'SELECT 0'];
    await store(primary.client, [...smallData(), ...manyKeys('key', 1000), ...ballast]);
    await store(primary.client, collections('large', 1500));
    const writeUntil = (condition) =>
      eventually(async () => {
        await play(primary.client, burstOfWrites(d, UPHEAVALS.SWAPDB));
        return condition();
      }, PATIENCE_MS);
    const isLinked = async () => (await infoOf(replica)).master_link_status === 'up';

    await replica.client.send('SET earlier data');
    links[0].cutAfter(d.between(1000, PAYLOAD_BYTES), { stayDown: true });
    for (const i of links.keys()) await chain.follow(i);
    await writeUntil(() => links[0].cuts === 1);
    await eventually(async () => (await infoOf(replica)).master_sync_in_progress === '0');
    await replica.client.expectReply('KEYS *', ['earlier']);
    links[0].mend();
    await writeUntil(isLinked);
    await expectSameData(servers, `SEED=${SEED}, after a cut transfer,`);

    const before = await chain.counts('sync_full');
    links[0].takeDown();
    await eventually(async () => (await infoOf(primary)).connected_slaves === '0');
    await eventually(async () => !(await isLinked()));
    // This time the payload has its length in front, where the first had a mark at its end.
    await primary.client.send('CONFIG SET repl-diskless-sync no');
    for (let i = 0; i < 5; i++) await store(primary.client, ballast);
    await play(primary.client, burstOfWrites(d, UPHEAVALS.shrinking));
    links[0].mend();
    await writeUntil(isLinked);
    await expectSameData(servers, `SEED=${SEED}, after an outage,`);
    const after = await chain.counts('sync_full');
    for (const i of links.keys()) expect(after[i]).toBeGreaterThan(before[i]);
  });
});
