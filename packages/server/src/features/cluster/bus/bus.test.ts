import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { createEventLoop } from '@tiny-redis/ae-core';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  clusterInfo,
  HOST,
  IN_PROCESS,
  meet,
  OURS,
  startNode,
} from '../../../../test/cluster/nodes.ts';
import { headerOf, heartbeat } from '../../../../test/cluster/packets.ts';
import { connectClient } from '../../../../test/client.ts';
import { eventually } from '../../../../test/eventually.ts';
import { infoFields } from '../../../../test/reply.ts';
import { makeCertificates } from '../../../../test/tls/certificates.ts';
import { redis } from '../../../internal.ts';
import { decode } from '../wire/decode.ts';
import { encode } from '../wire/encode.ts';
import { Framer } from './framer.ts';

// No packet here names an address, unless the test itself listens there.
const PING = encode(heartbeat('ping'));
const loop = createEventLoop();
const hasAddon = loop.backend !== 'node';
loop.close();
const soon = (check) => eventually(check, 30_000);

/** Plays a node on a socket. */
function peerOn(socket) {
  const framer = new Framer({ claim: () => true, release() {} });
  const packets = [];
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    for (const bytes of framer.take(chunk)) packets.push(decode(bytes));
  });
  onTestFinished(() => void socket.destroy());
  const next = () => soon(() => packets.length > 0).then(() => packets.shift());
  return { socket, packets, next, closed: () => soon(() => socket.destroyed) };
}

const call = ({ busPort }) => peerOn(connect(busPort, HOST));
const figure = async ({ client }, name) => Number(infoFields(await client.send('INFO'))[name]);
const overflows = async (node) =>
  (await clusterInfo(node)).total_cluster_links_buffer_limit_exceeded;

/** Has the node meet a port of the test's, and gives the link that it dials. */
async function beMet({ client }) {
  const listener = createServer().listen(0, HOST);
  onTestFinished(() => void listener.close());
  await once(listener, 'listening');
  const { port } = listener.address();
  const arrival = once(listener, 'connection');
  await client.send(`CLUSTER MEET ${HOST} ${port} ${port}`);
  return { ...peerOn((await arrival)[0]), port };
}

/** Becomes a node that this one knows and sends to. */
async function join(node) {
  const peer = await beMet(node);
  const { socket, next, port } = peer;
  await next();
  socket.write(encode(heartbeat('pong', { port, busPort: port })));
  await soon(async () => (await node.client.send('CLUSTER NODES')).includes(headerOf().sender));
  return peer;
}

describe.each(['auto', 'node'])('on the %s backend', (backend) => {
  const start = (directives = {}) => startNode(IN_PROCESS, { backend, ...directives });

  test('a ping is answered, also behind a packet that cannot be read', async () => {
    const node = await start({ 'cluster-announce-port': 7, 'cluster-announce-bus-port': 8 });
    const { socket, next } = call(node);
    const unknown = Buffer.from(PING).fill(9, 12, 14);
    socket.write(Buffer.concat([unknown, PING.subarray(0, 9)]));
    await soon(async () => (await figure(node, 'mem_cluster_links')) > 0);
    socket.write(PING.subarray(9));
    const header = { sender: node.id, port: 7, busPort: 8 };
    expect(await next()).toMatchObject({ type: 'pong', header });
    expect(await figure(node, 'mem_cluster_links')).toBe(0);
  });

  test('a peer that pings and never reads is dropped', async () => {
    const node = await start();
    const { socket } = call(node);
    const burst = Buffer.concat(Array(2000).fill(PING));
    socket.pause();
    await soon(async () => {
      if (socket.writableLength === 0) socket.write(burst);
      return (await overflows(node)) === '1';
    });
    expect(await figure(node, 'mem_cluster_links')).toBe(0);
  });

  test('messages wait for a slow node, up to cluster-link-sendbuf-limit', async () => {
    const node = await start({ 'cluster-link-sendbuf-limit': '4mb' });
    const publish = () => node.client.send(['PUBLISH', 'news', 'x'.repeat(1 << 20)]);
    const { socket } = await join(node);
    socket.pause();
    while ((await figure(node, 'mem_cluster_links')) < 1 << 20) await publish();
    socket.resume();
    await soon(async () => (await figure(node, 'mem_cluster_links')) === 0);
    socket.pause();
    for (let i = 0; i < 200 && (await overflows(node)) === '0'; i++) await publish();
    expect(await overflows(node)).toBe('1');
  });

  // Only Linux has more than one loopback address without set-up.
  test.runIf(process.platform === 'linux').each([
    ['127.0.0.2', '127.0.0.2'],
    ['::1', HOST],
  ])('with bind-source-addr %s, a link comes from %s', async (source, seen) => {
    const { socket } = await beMet(await start({ 'bind-source-addr': source }));
    expect(socket.remoteAddress).toBe(seen);
  });
});

test('a caller that speaks something else is hung up on', async () => {
  const node = await startNode();
  const { socket, closed } = call(node);
  socket.write('*1\r\n$4\r\nPING\r\n');
  await closed();
  expect(node.log()).toContain('it does not speak the bus');
});

test('unfinished messages of all links together stay under a limit', async () => {
  const node = await startNode(IN_PROCESS, { 'client-query-buffer-limit': '1mb' });
  const [channel, message] = [Buffer.alloc(1), Buffer.alloc(10 << 20)];
  const most = encode({ type: 'publish', header: headerOf(), channel, message }).subarray(0, -1);
  const peers = [call(node), call(node)];
  for (const { socket } of peers) socket.write(most);
  await soon(() => peers.some(({ socket }) => socket.destroyed));
  expect(await figure(node, 'mem_cluster_links')).toBeLessThan(11 << 20);
});

test('the oldest of too many unknown callers gives way', async () => {
  const node = await startNode();
  const peers = [];
  for (let i = 0; i < 257; i++) await once(peers[peers.push(call(node)) - 1].socket, 'connect');
  await peers[0].closed();
  peers[1].socket.write(PING);
  expect((await peers[1].next()).type).toBe('pong');
});

test('two links for each other node count under maxclients', async () => {
  const nodes = [await startNode(IN_PROCESS, { maxclients: 3 }), await startNode()];
  await meet(nodes);
  await soon(async () => (await figure(nodes[0], 'cluster_connections')) === 2);
  const late = await connectClient(nodes[0].port);
  await late.expectRaw('-ERR max number of clients + cluster connections reached\r\n');
});

test.runIf(hasAddon)('a node in an endless script still shows that it lives', async () => {
  const node = await startNode(OURS, { 'busy-reply-threshold': 1 });
  const { socket, packets } = await join(node);
  const other = await connectClient(node.port);
  onTestFinished(() => other.close());
  node.client.write(['EVAL', 'redis.call("PUBLISH", "a", "b") while true do end', '0']);
  const sinceScript = () =>
    packets.slice(packets.findIndex(({ type }) => type === 'publish') >>> 0);
  await soon(() => sinceScript().some(({ type }) => type === 'pong'));
  expect((await other.sendTyped('PING')).value).toMatch(/^BUSY/);
  expect(socket.destroyed).toBe(false);
});

test('a bus port that is taken stops the start', async () => {
  const { busPort } = await startNode();
  const settings = { clusterEnabled: true, clusterPort: busPort, bind: [HOST] };
  const config = redis.configure(settings, undefined, { usesDisk: false });
  await expect(redis.start({ config, anyPort: true, log() {} })).rejects.toThrow(
    `Could not listen on ${HOST}:${busPort}: Address already in use`,
  );
});

describe('under tls-cluster', () => {
  const file = makeCertificates();
  afterAll(() => rmSync(file(), { recursive: true }));
  const directives = {
    'tls-cluster': 'yes',
    'tls-auth-clients': 'no',
    'tls-cert-file': file('server.crt'),
    'tls-key-file': file('server.key'),
    'tls-ca-cert-file': file('ca.crt'),
  };
  const callAs = ({ busPort: port }, name?: string) => {
    const [cert, key] = name
      ? ['crt', 'key'].map((end) => readFileSync(file(`${name}.${end}`)))
      : [];
    const trust = { ca: readFileSync(file('ca.crt')), checkServerIdentity: () => undefined };
    const peer = peerOn(connectTls({ host: HOST, port, cert, key, ...trust }));
    peer.socket.write(PING);
    return peer;
  };

  test('a node must show a trusted certificate, whatever tls-auth-clients says', async () => {
    const node = await startNode(IN_PROCESS, directives);
    expect((await callAs(node, 'client').next()).type).toBe('pong');
    const plain = call(node);
    plain.socket.write(PING);
    for (const { closed, packets } of [plain, callAs(node), callAs(node, 'stranger')]) {
      await closed();
      expect(packets).toEqual([]);
    }
  });

  test('the port follows CONFIG SET', async () => {
    const node = await startNode(IN_PROCESS, { ...directives, 'tls-cluster': 'no' });
    await node.client.send('CONFIG SET tls-cluster yes');
    await soon(async () => {
      const { socket, packets } = callAs(node, 'client');
      await soon(() => socket.destroyed || packets.length > 0);
      return packets.length > 0;
    });
  });
});
