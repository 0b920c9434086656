import type { Command, Connection } from '../load/connection.ts';
import type { Fixture } from '../scenario.ts';

const HASH_COUNT = 500_000;
const MEMBER_COUNT = 1_000_000;
const BATCH_SIZE = 1000;
/** It shares no factor with the member count, so its multiples visit every score, out of order. */
const SCORE_STRIDE = 618_033;

async function store(
  connection: Connection,
  count: number,
  commandFor: (index: number) => Command,
): Promise<void> {
  for (let first = 0; first < count; first += BATCH_SIZE) {
    await connection.pipeline(
      Array.from({ length: BATCH_SIZE }, (_, offset) => commandFor(first + offset)),
    );
  }
}

export const smallHashes: Fixture = {
  name: '500,000 hashes of three fields',
  async load({ connection }) {
    await store(connection, HASH_COUNT, (index) => [
      ...['HSET', `user:${index}`, 'name', `user-${index}`],
      ...['email', `user-${index}@example.com`, 'visits', String(index % 1000)],
    ]);
    await connection.expect(['DBSIZE'], HASH_COUNT);
    await connection.expect(['HLEN', `user:${HASH_COUNT - 1}`], 3);
  },
};

export const largeSortedSet: Fixture = {
  name: 'a sorted set of a million members',
  async load({ connection }) {
    await store(connection, MEMBER_COUNT, (index) => [
      'ZADD',
      'ranking',
      String((index * SCORE_STRIDE) % MEMBER_COUNT),
      `player:${index}`,
    ]);
    await connection.expect(['ZCARD', 'ranking'], MEMBER_COUNT);
  },
};
