import { expect, test } from 'vitest';
import { contentsOf, expectContentsOfAnyRedis } from '../persistence/contents.ts';
import { OURS, REDIS } from '../persistence/server-process.ts';
import { caughtUp, lacks, start, startReplica } from './servers.ts';

const REQUESTS = [
  ...['XADD s 1 a 1', 'XADD s 2 a 2', 'XADD s 3 a 3', 'XADD s 4 a 4', 'XGROUP CREATE s g 0'],
  'XREADGROUP GROUP g reader COUNT 3 STREAMS s >',
  ...['XREADGROUP GROUP g reader STREAMS s 0', 'XREADGROUP GROUP g reader STREAMS s 1'],
  ...['XREADGROUP GROUP g historian STREAMS s 0', 'XCLAIM s g claimer 0 9'],
  'XAUTOCLAIM s g scanner 9999999 0',
  ...['XGROUP CREATE s late $', 'XREADGROUP GROUP late waiter BLOCK 1 STREAMS s >'],
];

test.for([
  { name: 'ours', program: OURS },
  { name: 'Redis', program: REDIS },
])('all that reads do to a group reaches a replica: $name', async ({ program }, { skip }) => {
  if (lacks(program)) skip();
  const primary = await start(OURS);
  const replica = await startReplica(program, primary.port);
  await caughtUp(replica, primary);
  for (const request of REQUESTS) await primary.client.send(request);
  await caughtUp(replica, primary);
  const contents = await contentsOf(primary.client);
  await expectContentsOfAnyRedis(replica.client, contents);
  const [g, late] = Object.values(contents)[0].value.groups;
  expect(g).toMatchObject({ 'entries-read': 3, lag: 1 });
  expect(g.pending.map((entry) => entry.at(-1))).toEqual([2, 3, 3]);
  expect([g.consumers.length, late.consumers.length]).toEqual([4, 1]);
});
