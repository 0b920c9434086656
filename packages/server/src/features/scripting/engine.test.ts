import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

const LINES =
  'set k v,get k,append k x,expire k 100,rename k j,hset h f v,rpush l a b,lmove l m left left,' +
  'sadd s a,zadd z 1 a,zrangebylex z [a [b,xadd x * f v,scan 0 match a*,sort l by w*,publish c m';

const LIBRARY =
  "#!lua name=l\\nredis.register_function('f', function(_, a) return redis.call(unpack(a)) end)";

test.each([
  ['SCRIPT FLUSH', 'EVAL "return redis.call(unpack(ARGV))" 0'],
  ['FUNCTION FLUSH', 'FCALL f 0'],
])('%s frees the memory that arguments lay in', async (flush, start) => {
  const { core, run } = openSession();
  const { call } = core.dispatcher;
  let memory;
  core.dispatcher.call = function (client, command) {
    if (client.caller) memory = new WeakRef(client.args.view.buffer);
    return call.call(this, client, command);
  };
  async function isAlive() {
    for (let i = 0; i < 2; i++) await setImmediate().then(() => collect());
    return memory.deref() !== undefined;
  }
  run(`FUNCTION LOAD "${LIBRARY}"`);
  for (const line of LINES.split(',')) expect(run(`${start} ${line}`)).not.toMatch(/^-/);
  expect(await isAlive()).toBe(true);
  run(flush);
  expect(await isAlive()).toBe(false);
});
