import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../test/eventually.ts';
import { temporaryDirectory } from '../../test/temporary-files.ts';
import { createServer } from './create-server.ts';

async function start(options) {
  const server = await createServer(options);
  onTestFinished(() => server.close());
  const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
  socket.on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return { ...server, socket };
}

describe.each(['auto', 'node'])('on the %s backend, a client that has gone', (backend) => {
  const blocked = ({ call }) => eventually(() => call('INFO').includes('blocked_clients:1'));

  test.each([
    ['is destroyed', (socket) => void socket.destroy()],
    ['has closed', (socket) => once(socket.destroy(), 'close')],
  ])('takes no item once its socket %s', async (_, leave) => {
    const redis = await start({ backend });
    redis.socket.write('BLPOP jobs 0\r\n');
    await blocked(redis);
    const leaving = leave(redis.socket);
    if (leaving) await leaving;
    redis.call('RPUSH', 'jobs', 'a');
    expect(redis.call('LLEN', 'jobs')).toBe(1);
  });

  test('is given no entry of a stream', async () => {
    const redis = await start({ backend });
    redis.call('XGROUP', 'CREATE', 's', 'g', '$', 'MKSTREAM');
    redis.socket.write('XREADGROUP GROUP g c BLOCK 0 STREAMS s >\r\n');
    await blocked(redis);
    redis.socket.destroy();
    redis.call('XADD', 's', '*', 'f', 'v');
    expect(redis.call('XPENDING', 's', 'g')[0]).toBe(0);
  });
});

// Only Linux promises that what is written to loopback has arrived when the write returns.
describe.runIf(process.platform === 'linux')('what a client has sent comes before', () => {
  test('call, even if it takes several turns to read', async () => {
    const { socket, call } = await start();
    socket.write('INCR n\r\n'.repeat(5000));
    expect(call('GET', 'n')).toBe('5000');
  });

  test('a step of the clock', async () => {
    const { socket, call, clock } = await start();
    socket.write('SET a 1 EX 10\r\n');
    clock.advance(11_000);
    socket.write('PING\r\n');
    await once(socket, 'data');
    expect(call('GET', 'a')).toBe(null);
  });

  test('a snapshot', async () => {
    const { socket, snapshot } = await start();
    socket.write('SET needle 1\r\n');
    expect(Buffer.from(snapshot()).includes('needle')).toBe(true);
  });

  test('a fault', async () => {
    const { socket, faults } = await start();
    socket.write('PING\r\n');
    faults.failNext('ping', 'no');
    expect(String(await once(socket, 'data'))).toBe('+PONG\r\n');
  });

  test('a restart and the close', async () => {
    const options = { dir: temporaryDirectory(), appendonly: true };
    const first = await start(options);
    first.socket.write('INCR n\r\n');
    await first.close();
    const second = await start(options);
    second.socket.write('INCR n\r\n');
    await second.restart();
    expect(second.call('GET', 'n')).toBe('2');
  });

  test('a call, which finds the server closed after a SHUTDOWN', async () => {
    const { socket, call } = await start();
    socket.write('SHUTDOWN\r\n');
    expect(() => call('SET', 'a', 1)).toThrow('The server is closed');
  });
});
