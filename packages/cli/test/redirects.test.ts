import { once } from 'node:events';
import { createServer } from 'node:net';
import { RequestDecoder } from '@tiny-redis/resp';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { parseOptions } from '../src/options.ts';
import { redirectOf, sendFollowing } from '../src/redirects.ts';
import { Session } from '../src/session.ts';
import { runCli } from './run-cli.ts';

/** A scripted node. It says OK to whatever has no reply in `replies`, and hangs up for `null`. */
async function node(replies = {}) {
  const received = [];
  const server = createServer((socket) => {
    const decoder = new RequestDecoder();
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      for (const request of decoder.feed(chunk)) {
        const line = request.map((word) => Buffer.from(word).toString()).join(' ');
        received.push(line);
        if (replies[line] === null) socket.destroy();
        else socket.write(`${replies[line] ?? '+OK'}\r\n`);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address();
  return { port, address: `127.0.0.1:${port}`, received, replies };
}

const lines = (from, ...input) => runCli(['-c', '-p', from.port], { input: input.join('\n') });
const errorOf = (text) => ({ type: 'error', value: Buffer.from(text) });

test('-c follows MOVED with the same login and protocol, and prints only the reply', async () => {
  const owner = await node({ 'GET k': '+value' });
  const first = await node({ 'GET k': `-MOVED 7629 ${owner.address}`, 'HELLO 3': '%0' });
  const env = { REDISCLI_AUTH: 'secret' };
  const result = await runCli(['-c', '-3', '-r', 2, '-p', first.port, 'GET', 'k'], { env });
  expect(result).toEqual({ code: 0, stdout: 'value\nvalue\n', stderr: '' });
  expect(owner.received).toEqual(['AUTH secret', 'HELLO 3', 'GET k', 'GET k']);
  expect((await runCli(['-p', first.port, 'GET', 'k'])).stdout).toContain('MOVED 7629');
});

test('ASK is followed with ASKING, once, and an empty host is the same host', async () => {
  const target = await node();
  const source = await node({ 'GET k': `-ASK 7629 :${target.port}` });
  const { stdout } = await lines(source, 'GET k', 'GET other');
  expect(stdout).toBe(`-> Redirected to slot [7629] located at ${target.address}\nOK\nOK\n`);
  expect(target.received).toEqual(['ASKING', 'GET k', 'GET other']);
});

test.each([
  ['MOVED', ['MULTI', 'INCR k', 'EXEC']],
  ['ASK', ['ASKING', 'MULTI', 'INCR k', 'EXEC']],
])('a transaction follows the %s of its first command', async (kind, expected) => {
  const owner = await node();
  const first = await node({ 'INCR k': `-${kind} 7629 ${owner.address}` });
  await lines(first, 'MULTI', 'INCR k', 'EXEC');
  expect(owner.received).toEqual(expected);
});

test.each([
  [['MULTI', 'INCR here'], false],
  [['MULTI', 'WRONG'], false],
  [['WATCH here'], false],
  [['WATCH here', 'EXEC'], false],
  [['WATCH here', 'UNWATCH'], true],
  [['WATCH here', 'MULTI', 'EXEC'], true],
  [['MULTI', 'WRONG', 'DISCARD'], true],
  [['WRONG'], true],
])('after %j, whether a redirect is followed is %s', async (before, follows) => {
  const owner = await node();
  const first = await node({ 'INCR k': `-MOVED 7629 ${owner.address}`, WRONG: '-ERR unknown' });
  const { stdout } = await lines(first, ...before, 'INCR k');
  expect(owner.received).toEqual(follows ? ['INCR k'] : []);
  expect(stdout.includes('MOVED')).toBe(!follows);
});

test('nodes that point at each other end in an error', async () => {
  const one = await node();
  one.replies['GET k'] = `-MOVED 1 ${one.address}`;
  const result = await runCli(['-c', '-e', '-p', one.port, 'GET', 'k']);
  expect(result).toEqual({ code: 1, stdout: '', stderr: `MOVED 1 ${one.address}\n` });
  expect(one.received).toHaveLength(17);
});

test('after a node that fails, the previous one is asked again', async () => {
  const failing = await node({ 'AUTH secret': null });
  const first = await node({ 'GET k': `-MOVED 1 ${failing.address}` });
  const session = new Session(parseOptions(['-c', '-p', `${first.port}`, '-a', 'secret']));
  await session.connect();
  await expect(sendFollowing(session, ['GET', 'k'], () => {})).rejects.toThrow();
  expect(session.address).toBe(first.address);
});

test('hanging up during a redirect keeps the command from being sent', async () => {
  const owner = await node();
  const first = await node({ 'DEL k': `-MOVED 1 ${owner.address}` });
  const session = new Session(parseOptions(['-c', '-p', `${first.port}`]));
  await session.connect();
  const hangUp = () => queueMicrotask(() => session.close());
  await expect(sendFollowing(session, ['DEL', 'k'], hangUp)).rejects.toThrow('was closed');
  expect(owner.received).toEqual([]);
});

test('-c takes no Unix socket', () => {
  expect(() => parseOptions(['-c', '-s', 'redis.sock'])).toThrow('mutually exclusive');
});

test('a redirect is read back whatever its host', () => {
  const host = fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain(), fc.constant(''));
  const port = fc.integer({ min: 1, max: 65535 });
  const redirects = fc.record({ asks: fc.boolean(), slot: fc.nat(16383), host, port });
  const readsBack = fc.property(redirects, (redirect) => {
    const { asks, slot, host, port } = redirect;
    const reply = errorOf(`${asks ? 'ASK' : 'MOVED'} ${slot} ${host}:${port}`);
    expect(redirectOf(reply)).toEqual({ ...redirect });
  });
  fc.assert(readsBack, { seed: 1 });
});

test.each(['MOVED', 'MOVED 1', 'MOVED x a:1', 'MOVED 1 a:0', 'ASK 1 a:65536', 'MOVED 1 ?:7000'])(
  '%s is an error like any other',
  (text) => expect(redirectOf(errorOf(text))).toBeUndefined(),
);
