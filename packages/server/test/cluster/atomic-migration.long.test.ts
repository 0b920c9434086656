// Our replicas, while primaries of another make move slots between them in their own way.
import { expect, test } from 'vitest';
import { infoFields } from '../reply.ts';
import { IN_PROCESS, inStep, peerProgram, settled, startCluster, until, viewOf } from './nodes.ts';

const KEYS = 500;

const MOVES = [
  {
    peer: 'redis-8.8',
    move: (_, to) => to.client.send('CLUSTER MIGRATION IMPORT 3000 4000'),
  },
  {
    peer: 'valkey-9.1',
    move: (from, to) => from.client.send(`CLUSTER MIGRATESLOTS SLOTSRANGE 3000 4000 NODE ${to.id}`),
  },
];

test.for(MOVES)('replicas follow $peer', { timeout: 120_000 }, async ({ peer, move }, { skip }) => {
  const program = peerProgram(peer);
  if (program === undefined) skip();
  const { primaries, replicas, nodes } = await startCluster(
    [program, program],
    [IN_PROCESS, IN_PROCESS],
    {
      'cluster-ping-interval': 100,
    },
  );
  const [from, to] = primaries;
  // The tag is in slot 3300, and the other key in 7365.
  for (let i = 0; i < KEYS; i++) {
    await from.client.send(i % 2 ? `SET {b}${i} v EX 1000` : `HSET {b}${i} f v`);
  }
  await from.client.send('SET c stays');
  await move(from, to);
  await until(nodes, async () => (await viewOf(from))[to.id].slots.includes('3000-4000'));
  await settled(nodes);
  for (const [index, size] of [1, KEYS].entries()) {
    const { client, log } = replicas[index];
    await until(nodes, () => client.expectReply('DBSIZE', size));
    await inStep(replicas[index], primaries[index]);
    expect(infoFields(await client.send('INFO stats')).unexpected_error_replies, log()).toBe('0');
    expect(infoFields(await primaries[index].client.send('INFO stats')).sync_full).toBe('1');
  }
});
