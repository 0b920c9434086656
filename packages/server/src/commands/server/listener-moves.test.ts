import { once } from 'node:events';
import { createServer as createListener } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../../../apps/server/test/running-binary.ts';
import { connectClient } from '../../../test/client.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { error, eventually, scenario } from '../../../test/scenario.ts';
import { createServer } from '../../index.ts';

const failed = (name, reason) =>
  error(`ERR CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);

async function serves(port) {
  const client = await connectClient(port).catch(() => undefined);
  const reply = await client?.send('PING');
  client?.close();
  return reply === 'PONG';
}

async function occupy(host, port) {
  const listener = createListener().listen({ host, port });
  await once(listener, 'listening');
  onTestFinished(() => void listener.close());
  return listener.address().port;
}

async function hasIpv6() {
  return (await occupy('::1', 0).catch(() => undefined)) !== undefined;
}

for (const config of [{}, { backend: 'node' }]) {
  const options = { fresh: true, config, oursOnly: 'backend' in config };
  const suffix = options.oursOnly ? ', on the node backend' : '';

  scenario(
    `CONFIG SET moves the port and keeps the clients${suffix}`,
    async ({ server, connect, write, expectNext, expectReply, info }) => {
      const other = await connect();
      await other.expectReply('PING', 'PONG');
      const port = await freePort();
      write(`CONFIG SET port ${port} timeout 99`, 'CONFIG GET port');
      await expectNext('OK', ['port', `${port}`]);
      await other.expectReply('CONFIG GET timeout', ['timeout', '99']);
      expect((await info('server')).tcp_port).toBe(`${port}`);
      expect([await serves(server.port), await serves(port)]).toEqual([false, true]);

      await expectReply('CONFIG SET port 0', 'OK');
      expect((await info('server')).tcp_port).toBe('0');
      expect(await serves(port)).toBe(false);
      await expectReply(`CONFIG SET port ${port}`, 'OK');
      await expectReply('CONFIG SET bind ""', 'OK');
      expect(await serves(port)).toBe(false);
      await expectReply('CONFIG SET bind 127.0.0.1', 'OK');
      expect(await serves(port)).toBe(true);
    },
    options,
  );

  scenario(
    `a port that is taken changes nothing${suffix}`,
    async ({ server, expectReply, info }) => {
      await expectReply(
        `CONFIG SET timeout 99 port ${await occupy('127.0.0.1', 0)}`,
        failed('port', 'Unable to listen on this port. Check server logs.'),
      );
      await expectReply('CONFIG GET timeout', ['timeout', '0']);
      await expectReply('CONFIG GET port', ['port', `${server.port}`]);
      expect(await serves(server.port)).toBe(true);
      expect((await info('commandstats'))['cmdstat_config|set']).toMatch(
        /^calls=1,.*,failed_calls=1\b/,
      );
    },
    options,
  );

  scenario(
    `a bind that fails gives the old address back${suffix}`,
    async ({ server, expectReply }) => {
      const refused = failed('bind', 'Failed to bind to specified addresses.');
      await expectReply('CONFIG SET bind "127.0.0.1 127.0.0.1"', refused);
      if (await hasIpv6()) {
        await occupy('::1', server.port);
        await expectReply('CONFIG SET bind ::1', refused);
      }
      await expectReply('CONFIG GET bind', ['bind', '127.0.0.1']);
      expect(await serves(server.port)).toBe(true);
    },
    options,
  );
}

scenario(
  'another name for the same address can take over the port',
  async ({ server, expectReply }) => {
    await expectReply('CONFIG SET bind localhost', 'OK');
    expect(await serves(server.port)).toBe(true);
  },
  { fresh: true },
);

scenario(
  'a refusal of another setting frees the new port and keeps the old',
  async ({ server, expectReply }) => {
    const port = await freePort();
    await expectReply(`CONFIG SET port ${port} tls-replication yes`, failed('tls-replication', ''));
    await occupy('127.0.0.1', port);
    expect(await serves(server.port)).toBe(true);
  },
  { fresh: true, oursOnly: true },
);

scenario(
  'moves that are asked for together happen one after the other',
  async ({ connect, info }) => {
    const [first, second] = [await connect(), await connect()];
    const ports = [await freePort(), await freePort()];
    await Promise.all(
      [first, second].map((client, i) => client.expectReply(`CONFIG SET port ${ports[i]}`, 'OK')),
    );
    const port = Number((await info('server')).tcp_port);
    for (const each of ports) expect(await serves(each)).toBe(each === port);
  },
  { fresh: true },
);

scenario(
  'a transaction cannot wait for a move',
  async ({ server, write, expectNext }) => {
    const port = await freePort();
    write('MULTI', `CONFIG SET port ${server.port}`, `CONFIG SET port ${port}`, 'EXEC');
    const refused = failed('port', "can't be changed inside a transaction");
    await expectNext('OK', 'QUEUED', 'QUEUED', ['OK', refused]);
  },
  { oursOnly: true },
);

scenario(
  'a replica tells its primary of a new port, with no full sync',
  async ({ server, info }) => {
    const replica = await startOurServer({ replicaof: `127.0.0.1 ${server.port}` });
    onTestFinished(() => replica.stop());
    const client = await connectClient(replica.port);
    await eventually(async () => /link_status:up/.test(await client.send('INFO replication')));
    const port = await freePort();
    await client.expectReply(`CONFIG SET port ${port}`, 'OK');
    await eventually(async () => expect((await info()).slave0).toContain(`${port},state=online`));
    expect(await info()).toMatchObject({ sync_full: '1', connected_slaves: '1' });
  },
  { fresh: true, config: { 'repl-diskless-sync-delay': 0 } },
);

test('an embedded server keeps the address that it has handed out', async () => {
  const redis = await createServer();
  onTestFinished(() => redis.close());
  const client = await connectClient(redis.port);
  await client.expectReply(`CONFIG SET port ${redis.port}`, 'OK');
  await client.expectReply(
    'CONFIG SET port 0',
    failed('port', 'an embedded server keeps its address'),
  );
});
