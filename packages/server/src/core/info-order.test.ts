import { expect, test } from 'vitest';
import { scenario } from '../../test/scenario.ts';
import { inRedisOrder } from './info-order.ts';
import { Info } from './info.ts';

const namesIn = (text) => [...text.matchAll(/^(\w+):/gm)].map(([, name]) => name);

scenario('the first mention of used_memory in INFO is that field', async ({ send }) => {
  expect(/used_memory\w*/.exec(await send('INFO'))[0]).toBe('used_memory');
});

// On real Redis, this proves the lists.
scenario("INFO's fields are in the listed order", async ({ send }) => {
  for (const section of ['Server', 'Clients', 'Memory', 'Persistence', 'Stats', 'Replication']) {
    const names = namesIn(await send(['INFO', section]));
    expect(names).toEqual(inRedisOrder(section, names));
  }
});

test('the order does not depend on who adds fields first, and our own come last', () => {
  const sources = [
    { own_b: 1, master_replid2: 1 },
    { slave0: 1, slave1: 1, slave10: 1, own_a: 1 },
    { master_replid: 1, connected_slaves: 1, role: 1 },
  ];
  for (const order of [sources, sources.toReversed()]) {
    const info = new Info();
    for (const fields of order) info.add('Replication', () => fields);
    expect(namesIn(info.report(['replication'])).join(' ')).toBe(
      'role connected_slaves slave0 slave1 slave10 master_replid master_replid2 own_a own_b',
    );
  }
});
