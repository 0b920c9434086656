import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { createServer } from '../../embedding/create-server.ts';

// Lua's memory starts at a few MiB, so it grows while these pass through it.
const ITEMS = Array.from({ length: 300 }, (_, i) => String(i).padEnd(100_000, '.'));

async function start() {
  const server = await createServer({ unattendedScriptLimit: 0 });
  onTestFinished(() => server.close());
  return server.call;
}

test('the memory grows while a reply becomes a table, and later calls use the new part', async () => {
  const call = await start();
  call('RPUSH', 'from', ...ITEMS);
  const script = `
    redis.call('set', 'before', 1.5)
    local items = redis.call('lrange', 'from', 0, -1)
    redis.call('rpush', 'to', 42, unpack(items))
    return { redis.sha1hex(items[300]), items[300], redis.call('get', 'before') }`;
  const digest = createHash('sha1').update(ITEMS[299]).digest('hex');
  expect(call('EVAL', script, 0)).toEqual([digest, ITEMS[299], '1.5']);
  expect(call('LRANGE', 'to', 0, -1)).toEqual(['42', ...ITEMS]);
});

test("the memory grows while a function's arguments are passed", async () => {
  const call = await start();
  const code = "redis.register_function('echo', function(_, words) return words end)";
  call('FUNCTION', 'LOAD', `#!lua name=l\n${code}`);
  expect(call('FCALL', 'echo', 0, ...ITEMS)).toEqual(ITEMS);
});

test('the memory grows while the numbers of a request are spelled out', async () => {
  const call = await start();
  // With the collector stopped, the text of these numbers is all that fills the memory.
  const script = `
    local numbers = {}
    collectgarbage('stop')
    for round = 1, 100 do
      for i = 1, 7000 do numbers[i] = round * 1e12 + i end
      redis.call('del', 'list')
      redis.call('rpush', 'list', unpack(numbers))
      for _, i in ipairs({ 1, 300, 7000 }) do
        assert(tonumber(redis.call('lindex', 'list', i - 1)) == numbers[i])
      end
    end
    return collectgarbage('count')`;
  expect(call('EVAL', script, 0)).toBeGreaterThan(16 * 1024);
});
