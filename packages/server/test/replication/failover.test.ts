import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { play, store } from '../persistence/contents.ts';
import { smallData, times } from '../persistence/sample-data.ts';
import type { Running } from '../persistence/server-process.ts';
import { expectSameData } from './same-data.ts';
import { caughtUp, HOST, infoOf, lacks, PAIRS, start, startReplica } from './servers.ts';

/** Increments a counter until the server refuses, and gives the last value that it acknowledged. */
async function countUntilRefused(port: number): Promise<number> {
  const client = await connectClient(port);
  onTestFinished(() => client.close());
  for (let acknowledged = 0; ;) {
    for (const { type, value } of await play(client, ['INCR counter'])) {
      if (type === 'integer') acknowledged = Number(value);
      else if (/^(READONLY|UNBLOCKED) /.test(value)) return acknowledged;
      else throw new Error(value);
    }
  }
}

async function handOver(from: Running, to: Running): Promise<void> {
  await eventually(async () => /state=online/.test((await infoOf(from)).slave0));
  const before = Number(await from.client.send('GET counter'));
  const writers = Promise.all(times(3, () => countUntilRefused(from.port)));
  await eventually(async () => Number(await from.client.send('GET counter')) > before + 100);

  await from.client.expectReply(['FAILOVER', 'TO', HOST, to.port], 'OK');
  const acknowledged = Math.max(...(await writers));
  await caughtUp(from, to);
  expect(await infoOf(from)).toMatchObject({ role: 'slave', master_failover_state: 'no-failover' });
  await to.client.expectReply('INCR counter', acknowledged + 1);
  await expectSameData([to, from]);
}

test.for(PAIRS)(
  'FAILOVER under load loses no write, there and back: $name',
  { timeout: 60_000 },
  async ({ programs }, { skip }) => {
    skip(lacks(...programs));
    const first = await start(programs[0]);
    await store(first.client, smallData());
    const second = await startReplica(programs[1], first.port);
    await caughtUp(second, first);

    await handOver(first, second);
    await handOver(second, first);
    // The only full sync is the one that began it all.
    expect((await infoOf(first)).sync_full).toBe('1');
    expect((await infoOf(second)).sync_full).toBe('0');
  },
);
