// Our nodes in one cluster with those of Redis and Valkey, and under their tools.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort, launch } from '../../../../apps/server/test/running-binary.ts';
import { connectClient } from '../client.ts';
import { findPeer } from '../peers.ts';
import { infoFields, plain } from '../reply.ts';
import { makeCertificates } from '../tls/certificates.ts';
import { formCluster, HOST, inStep, meet, OURS, settled, startCluster } from './nodes.ts';
import { startNode, until, viewOf, type TestNode } from './nodes.ts';

const LIMIT = { timeout: 240_000 };
const KEYS = Array.from({ length: 300 }, (_, i) => `key:${i}`);

const addressOf = ({ port }: TestNode) => `${HOST}:${port}`;
const roleOf = async ({ client }: TestNode) => (await client.send('ROLE'))[0];

async function setOnAll(nodes: TestNode[], setting: string) {
  for (const { client } of nodes) await client.send(`CONFIG SET ${setting}`);
}

/** Sends a command to the first node, and follows it to one of the others. */
async function route(nodes: TestNode[], command: string) {
  const reply = await nodes[0].client.sendTyped(command);
  if (reply.type !== 'error') return plain(reply);
  const owner = nodes.find((node) => reply.value.endsWith(addressOf(node)));
  if (!owner) throw new Error(`${command}: ${reply.value}`);
  return owner.client.send(command);
}

async function fill(nodes: TestNode[]) {
  for (const key of KEYS) await route(nodes, `RPUSH ${key} ${key}`);
}

async function expectKeys(nodes: TestNode[]) {
  for (const key of KEYS) expect(await route(nodes, `LRANGE ${key} 0 -1`)).toEqual([key]);
}

/** Takes a cluster through its life with `--cluster`. Nodes of the two programs alternate. */
async function administer(cli: string, programs) {
  const tool = async (...args) => {
    const { status, stdout, stderr } = await launch([cli, '--cluster', ...args, '--cluster-yes'])
      .ended;
    expect(status, `${args[0]}: ${stdout.slice(-1500)}${stderr}`).toBe(0);
    return stdout;
  };
  // The timeout also bounds how long news takes to reach every node.
  const directives = { 'cluster-allow-replica-migration': 'no', 'cluster-node-timeout': 20_000 };
  const start = (i) => startNode(programs[i % 2], directives);
  const nodes = await Promise.all([0, 1, 2, 3, 4, 5].map(start));
  const entry = addressOf(nodes[0]);
  const check = async () => {
    await settled(nodes);
    await until(nodes, async () =>
      (await tool('check', entry)).includes('All 16384 slots covered'),
    );
  };
  const slotCount = async ({ id }) =>
    (await viewOf(nodes[0]))[id].slots
      .map((range) => range.split('-').map(Number))
      .reduce((sum, [first, last = first]) => sum + last - first + 1, 0);

  await tool('create', ...nodes.map(addressOf), '--cluster-replicas', '1');
  await check();
  await fill(nodes);

  const added = await start(1);
  await tool('add-node', addressOf(added), entry);
  nodes.push(added);
  await until(nodes, async () => {
    for (const node of nodes)
      expect(Object.keys(await viewOf(node))).toEqual(
        expect.arrayContaining(nodes.map(({ id }) => id)),
      );
  });
  await check();
  const ends = ['--cluster-from', 'all', '--cluster-to', added.id];
  await tool('reshard', entry, ...ends, '--cluster-slots', '300');
  await check();
  expect(await slotCount(added)).toBeGreaterThan(290);
  expect(await added.client.send('DBSIZE')).toBeGreaterThan(0);
  await expectKeys(nodes);

  await tool('rebalance', entry, '--cluster-weight', `${added.id}=0`);
  await check();
  expect(await slotCount(added)).toBe(0);
  await tool('del-node', entry, nodes.pop().id);
  for (const node of nodes) expect(await viewOf(node)).not.toHaveProperty(added.id);
  await check();
  await expectKeys(nodes);
}

const reference = findPeer('redis-8.8');

test.runIf(reference)('redis-cli administers a cluster of our nodes', LIMIT, () =>
  administer(reference.tool('redis-cli'), [OURS, OURS]),
);

describe.each(['redis-8.8', 'redis-7.2', 'redis-7.0', 'valkey-9.1'] as const)('with %s', (name) => {
  const peer = findPeer(name);
  const THEIRS = [peer?.server];
  const hasShards = name !== 'redis-7.0';
  const withPeer = test.runIf(peer);
  const withMainPeer = test.runIf(peer && name !== 'redis-7.2');

  withMainPeer('their tool administers a mixed cluster', LIMIT, () =>
    administer(peer.tool(peer.isValkey ? 'valkey-cli' : 'redis-cli'), [OURS, THEIRS]),
  );

  withMainPeer('a shard fails over both ways, after kill -9 and on request', LIMIT, async () => {
    // A majority needs the votes of both makes.
    const { nodes } = await startCluster([OURS, THEIRS, OURS], [THEIRS], {
      'cluster-replica-validity-factor': 0,
    });
    await fill(nodes);
    const swap = () => ([nodes[0], nodes[3]] = [nodes[3], nodes[0]]);
    const expectWhole = async () => {
      await inStep(nodes[3], nodes[0]);
      await settled(nodes);
      await expectKeys(nodes);
    };
    // These come first: Redis 8.8 would count the votes of an election that it won seconds ago again.
    for (let round = 0; round < 2; round++) {
      await expectWhole();
      const [victim, ...survivors] = nodes;
      await victim.kill();
      await setOnAll(survivors, 'cluster-node-timeout 1000');
      await until(survivors, async () => (await roleOf(nodes[3])) === 'master');
      await setOnAll(survivors, 'cluster-node-timeout 60000');
      nodes[0] = await victim.restart();
      swap();
    }
    for (let round = 0; round < 2; round++) {
      await expectWhole();
      // A manual failover gives up after five seconds.
      for (let askedAt = -Infinity; (await roleOf(nodes[3])) !== 'master';) {
        if (performance.now() - askedAt > 6000) {
          await nodes[3].client.sendTyped('CLUSTER FAILOVER');
          askedAt = performance.now();
        }
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
      swap();
    }
    await expectWhole();
  });

  withPeer('names, shards and messages cross the bus both ways', LIMIT, async () => {
    const named = (host) => ({ 'cluster-announce-hostname': host, 'cluster-node-timeout': 20_000 });
    const nodes = [
      await startNode(OURS, named('ours.test')),
      await startNode(THEIRS, named('theirs.test')),
    ];
    await formCluster([nodes[0]], [nodes[1]]);
    await until(nodes, async () => {
      expect((await viewOf(nodes[1]))[nodes[0].id].address).toMatch(/,ours\.test$/);
      expect((await viewOf(nodes[0]))[nodes[1].id].address).toMatch(/,theirs\.test$/);
      const shards = await Promise.all(
        nodes.map(({ client }) => client.sendTyped('CLUSTER MYSHARDID')),
      );
      if (hasShards) expect(shards[0]).toEqual(shards[1]);
    });
    const message = '\0\xff'.repeat(200_000);
    for (const [from, to] of [nodes, nodes.toReversed()]) {
      const listener = await connectClient(to.port);
      onTestFinished(() => listener.close());
      await listener.send('SUBSCRIBE news');
      await from.client.send(['PUBLISH', 'news', message]);
      await listener.expectNext(['message', 'news', message]);
    }
    const listener = await connectClient(nodes[1].port);
    onTestFinished(() => listener.close());
    await listener.send('SSUBSCRIBE local');
    await nodes[0].client.send('SPUBLISH local hello');
    await listener.expectNext(['smessage', 'local', 'hello']);
  });

  withPeer("each loads the other's nodes.conf", LIMIT, async () => {
    const { nodes, primaries } = await startCluster([OURS, THEIRS], [THEIRS, OURS]);
    await primaries[0].client.send(`CLUSTER SETSLOT 5 MIGRATING ${primaries[1].id}`);
    await primaries[1].client.send(`CLUSTER SETSLOT 5 IMPORTING ${primaries[0].id}`);
    const picture = async (node) =>
      Object.entries(await viewOf(node))
        .map(([id, { flags, primary, slots }]) => [id, flags, primary, slots].join(' '))
        .sort();
    const before = await Promise.all(nodes.map(picture));
    for (const { client } of nodes) await client.send('CLUSTER SAVECONFIG');
    await Promise.all(nodes.map((node) => node.kill()));
    for (const [i, program] of [THEIRS, OURS, OURS, THEIRS].entries()) {
      const { dir, port, busPort } = nodes[i];
      expect(readFileSync(join(dir, 'nodes.conf'), 'utf8')).toContain(nodes[i].id);
      nodes[i] = await startNode(program, {}, dir, [port, busPort]);
    }
    expect(await Promise.all(nodes.map(picture))).toEqual(before);
    await inStep(nodes[2], nodes[0]);
    await inStep(nodes[3], nodes[1]);
  });

  test.runIf(peer && hasShards)('their node keeps out of a file that ours holds', async () => {
    const { dir } = await startNode(OURS);
    await expect(startNode(THEIRS, {}, dir)).rejects.toThrow('already used by a different');
  });
});

describe.runIf(reference)('under TLS', () => {
  const file = makeCertificates();
  afterAll(() => rmSync(file(), { recursive: true }));

  test('the bus and replication work with Redis, and each learns both ports', LIMIT, async () => {
    const start = async (program) => {
      for (let attempt = 1; ; attempt++) {
        const tlsPort = await freePort();
        try {
          const node = await startNode(program, {
            ...{ 'tls-port': tlsPort, 'tls-cluster': 'yes', 'tls-replication': 'yes' },
            ...{ 'tls-cert-file': file('server.crt'), 'tls-key-file': file('server.key') },
            'tls-ca-cert-file': file('ca.crt'),
          });
          return { ...node, tlsPort };
        } catch (failure) {
          if (attempt === 5 || !/already in use/i.test(String(failure))) throw failure;
        }
      }
    };
    const [ours, theirs] = [await start(OURS), await start([reference.server])];
    const nodes = [ours, theirs];
    await theirs.client.send('CLUSTER ADDSLOTSRANGE 0 16383');
    await meet(nodes);
    await ours.client.send(`CLUSTER REPLICATE ${theirs.id}`);
    await until(nodes, async () => {
      expect(infoFields(await ours.client.send('INFO replication'))).toMatchObject({
        master_link_status: 'up',
        master_port: String(theirs.tlsPort),
      });
      for (const [node, other] of [nodes, nodes.toReversed()]) {
        expect((await viewOf(node))[other.id].address).toBe(`${addressOf(other)}@${other.busPort}`);
      }
      expect(JSON.stringify(await theirs.client.send('CLUSTER SHARDS'))).toContain(
        `"tls-port",${ours.tlsPort}`,
      );
    });
  });
});
