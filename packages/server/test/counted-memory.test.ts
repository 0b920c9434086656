import { expect } from 'vitest';
import { infoFields } from './reply.ts';
import { eventually, scenario } from './scenario.ts';

const ours = (config = {}) => ({ oursOnly: true, fresh: true, config });
const figure = (info, name = 'used_memory') => Number(infoFields(info)[name]);

scenario(
  'a client that stays busy gives back the buffers of a large request',
  async ({ send }) => {
    const before = figure(await send('INFO memory'));
    await send(['EXISTS', ...Array(100_000).fill('key')]);
    await eventually(async () => figure(await send('INFO memory')) < before + 500_000);
  },
  ours(),
);

scenario(
  "a running script's effects are counted, and are no reason to evict",
  async ({ send }) => {
    const script = `local value = string.rep('v', 1000)
      for i = 1, 2000 do redis.call('SET', 'k', value) end
      return redis.call('INFO', 'memory')`;
    const exempt = 'mem_not_counted_for_evict';
    expect(figure(await send(['EVAL', script, 0]), exempt)).toBeGreaterThan(2_000_000);
    await eventually(async () => figure(await send('INFO memory'), exempt) < 500_000);
  },
  ours({ appendonly: 'yes' }),
);

scenario(
  "an ACL user's patterns are counted as text and as the bytes that are matched",
  async ({ send }) => {
    const before = figure(await send('INFO memory'));
    for (let i = 0; i < 200; i++) await send(`ACL SETUSER u ~${i}:${'p'.repeat(1000)}`);
    expect(figure(await send('INFO memory')) - before).toBeGreaterThan(400_000);
  },
  ours(),
);
