import { expect, test } from 'vitest';
import { IN_PROCESS, peerProgram, startNode } from './nodes.ts';

const SLOTS = [0, 77, 8192, 15495, 16383];

function keysBySlot({ client }) {
  const read = async (slot) => [
    await client.send(`CLUSTER COUNTKEYSINSLOT ${slot}`),
    (await client.send(`CLUSTER GETKEYSINSLOT ${slot} 1000`)).sort(),
  ];
  return SLOTS.reduce(async (all, slot) => [...(await all), await read(slot)], []);
}

// Redis puts a record before each slot's keys, and Valkey a field. Ours writes neither.
for (const name of ['redis-8.8', 'valkey-9.1'] as const) {
  const peer = peerProgram(name);
  test.runIf(peer)(
    `the slots of a node's RDB file pass to ours from ${name}, and back`,
    { timeout: 120_000 },
    async () => {
      let node = await startNode(peer);
      await node.client.send('CLUSTER ADDSLOTSRANGE 0 16383');
      await node.client.send('DEBUG POPULATE 20000');
      await node.client.send('DEBUG POPULATE 300 {a}');
      const expected = await keysBySlot(node);
      expect(expected[3][0]).toBeGreaterThanOrEqual(300);
      for (const program of [IN_PROCESS, peer]) {
        await node.client.send('SAVE');
        await node.kill();
        node = await startNode(program, {}, node.dir);
        expect(await keysBySlot(node)).toEqual(expected);
        await node.client.send('DEBUG RELOAD');
        expect(await keysBySlot(node)).toEqual(expected);
      }
    },
  );
}
