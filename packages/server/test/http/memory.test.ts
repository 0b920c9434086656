import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, onTestFinished, test } from 'vitest';
import { redis } from '../../src/internal.ts';
import { eventually } from '../eventually.ts';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

test('the clients of finished requests are not kept', async () => {
  const settings = { bind: ['127.0.0.1'], save: [], httpPort: 'auto', httpToken: 't' };
  const config = redis.configure(settings, undefined, { usesDisk: false });
  const clients = [];
  const server = await redis.start({
    config,
    anyPort: true,
    startEmpty: true,
    log() {},
    onBuilt: (core) => core.clients.onConnect.add((client) => clients.push(new WeakRef(client))),
  });
  onTestFinished(() => server.close());
  const send = async (path) =>
    (await fetch(`http://127.0.0.1:${config.values.httpPort}/${path}?_token=t`)).text();
  const waiting = Array.from({ length: 32 }, () => send('blpop/jobs/0'));
  await eventually(() => clients.length === 32);
  await send(`rpush/jobs${'/a'.repeat(32)}`);
  await Promise.all(waiting);
  await eventually(() => {
    collect();
    // A batch's last few may stay until the next takes their places.
    expect(clients.filter((client) => client.deref()).length).toBeLessThan(4);
  }, 3000);
});
