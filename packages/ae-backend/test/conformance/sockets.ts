import { existsSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { expect, test } from 'vitest';
import { READABLE, WOULD_BLOCK } from '../../src/index.js';
import { LOOPBACK, pattern, type Rig, withCode } from './rig.js';

const hasIpv6 = Object.values(networkInterfaces()).some((list) =>
  list?.some(({ address }) => address === '::1'),
);
const hasUnix = process.platform !== 'win32';

export function describeSockets(rig: Rig) {
  async function expectBothWays({ client, server }: { client: number; server: number }) {
    expect(rig.sockets.write(client, Buffer.from('ping'))).toBe(4);
    expect(String(await rig.receive(server, 4))).toBe('ping');
    expect(rig.sockets.write(server, Buffer.from('pong'))).toBe(4);
    expect(String(await rig.receive(client, 4))).toBe('pong');
  }

  for (const host of ['127.0.0.1', '::1']) {
    test.skipIf(host === '::1' && !hasIpv6)(`TCP on ${host}`, async () => {
      const { client, server } = await rig.pair({ host, port: 0 });
      await expectBothWays({ client, server });
      expect(rig.sockets.localAddress(server)).toEqual({ host, port: expect.any(Number) });
      expect(rig.sockets.peerAddress(client)).toEqual(rig.sockets.localAddress(server));
      expect(rig.sockets.peerAddress(server)).toEqual(rig.sockets.localAddress(client));
    });
  }

  test.skipIf(!hasUnix)('a Unix socket, whose file goes with its listener', async () => {
    const path = rig.socketPath();
    const { client, server } = await rig.pair({ path });
    await expectBothWays({ client, server });
    expect(rig.sockets.localAddress(server)).toEqual({ path });
    expect(rig.sockets.peerAddress(client)).toEqual({ path });
    rig.sockets.setKeepAlive(server, 300);
    expect(existsSync(path)).toBe(false);
  });

  // Only Linux has more than one loopback address without set-up.
  test.runIf(process.platform === 'linux')('a connection comes from the source given', async () => {
    const listener = await rig.sockets.listen(LOOPBACK);
    const address = rig.sockets.localAddress(listener);
    rig.sockets.connect(address, '127.0.0.2');
    expect(rig.sockets.peerAddress(await rig.accept(listener))).toMatchObject({
      host: '127.0.0.2',
    });
    expect(() => rig.sockets.connect(address, 'localhost')).toThrow(withCode('EINVAL'));
  });

  test('a busy port is refused, and free again once its listener closes', async () => {
    const listener = await rig.sockets.listen(LOOPBACK);
    const address = rig.sockets.localAddress(listener);
    await expect(rig.sockets.listen(address)).rejects.toEqual(withCode('EADDRINUSE'));
    rig.sockets.close(listener);
    expect(rig.sockets.localAddress(await rig.sockets.listen(address))).toEqual(address);
  });

  test('bad addresses are refused', async () => {
    for (const host of ['localhost', '', '127.0.0.1\0', '127.1', '1'.repeat(500)]) {
      await expect(rig.sockets.listen({ host, port: 0 })).rejects.toEqual(withCode('EINVAL'));
    }
    for (const port of [-1, 65536, 1.5, NaN]) {
      await expect(rig.sockets.listen({ ...LOOPBACK, port })).rejects.toThrow(RangeError);
    }
  });

  test.skipIf(!hasUnix)('a long path is refused, not cut short', async () => {
    const path = rig.socketPath() + 'x'.repeat(200);
    await expect(rig.sockets.listen({ path })).rejects.toEqual(withCode('ENAMETOOLONG'));
  });

  test('a failed connection gives its reason', async () => {
    const listener = await rig.sockets.listen(LOOPBACK);
    const address = rig.sockets.localAddress(listener);
    rig.sockets.close(listener);
    await expect(rig.connect(address)).rejects.toEqual(withCode('ECONNREFUSED'));
    if (hasUnix) {
      await expect(rig.connect({ path: rig.socketPath() })).rejects.toEqual(withCode('ENOENT'));
    }
  });

  test('accept and read do not wait', async () => {
    expect(rig.sockets.accept(await rig.sockets.listen(LOOPBACK))).toBe(WOULD_BLOCK);
    const { client, server } = await rig.pair();
    expect(rig.sockets.read(client, Buffer.alloc(8))).toBe(WOULD_BLOCK);
    expect(rig.sockets.read(server, Buffer.alloc(8))).toBe(WOULD_BLOCK);
  });

  test('start and length count bytes within any kind of view', async () => {
    const { client, server } = await rig.pair();
    const source = new TextEncoder().encode('0123456789ab').buffer;
    expect(rig.sockets.write(client, new Uint32Array(source, 4, 2), 1, 6)).toBe(6);
    await rig.until(server, READABLE);
    const into = new TextEncoder().encode('..........');
    expect(rig.sockets.read(server, new DataView(into.buffer, 2), 1, 4)).toBe(4);
    expect(new TextDecoder().decode(into)).toBe('...5678...');
    expect(String(await rig.receive(server, 2))).toBe('9a');
  });

  test('a range outside its view is refused', async () => {
    const fd = await rig.withInput('kept');
    const ranges = [
      [-1, 1],
      [9, 0],
      [0, 9],
      [4, 5],
      [0, -1],
      [0.5, 1],
      [NaN, 1],
      [2 ** 32, 1],
    ];
    for (const [start, length] of ranges) {
      expect(() => rig.sockets.read(fd, Buffer.alloc(8), start, length)).toThrow(RangeError);
      expect(() => rig.sockets.write(fd, Buffer.alloc(8), start, length)).toThrow(RangeError);
    }
    expect(() => rig.sockets.write(fd, 'text' as never)).toThrow(TypeError);
    expect(String(await rig.receive(fd, 4))).toBe('kept');
  });

  test('writes stop when the peer does not read, and close delivers what was taken', async () => {
    const { client, server } = await rig.pair();
    const bytes = pattern(32 << 20);
    const sent = rig.fill(client, bytes);
    expect(sent).toBeGreaterThan(0);
    expect(sent).toBeLessThan(bytes.length);
    rig.sockets.close(client);
    expect((await rig.receive(server, sent + 1)).equals(bytes.subarray(0, sent))).toBe(true);
  });

  test('close delivers output even when some input was never read', async () => {
    const { client, server } = await rig.pair();
    rig.sockets.write(client, Buffer.from('unread'));
    await rig.until(server, READABLE);
    const sent = rig.fill(server, pattern(1 << 20));
    rig.sockets.close(server);
    expect((await rig.receive(client, sent + 1)).length).toBe(sent);
  });

  test('a peer that has finished sending can still be answered', async () => {
    const { fd, peer } = await rig.nodePair();
    peer.end('last');
    expect(String(await rig.receive(fd, 5))).toBe('last');
    expect(rig.sockets.read(fd, Buffer.alloc(1))).toBe(0);
    rig.sockets.write(fd, Buffer.from('reply'));
    rig.sockets.close(fd);
    expect((await peer.toArray()).join('')).toBe('reply');
  });

  test('a reset is an error for read and write', async () => {
    const fd = await rig.resetConnection();
    expect(() => rig.sockets.read(fd, Buffer.alloc(1))).toThrow(withCode('ECONNRESET'));
    expect(() => rig.sockets.write(fd, Buffer.alloc(1))).toThrow(withCode(/EPIPE|ECONNRESET/));
  });

  test('keep-alive takes any whole number of seconds', async () => {
    const pair = await rig.pair();
    for (const seconds of [1, 300, 2 ** 20, 0]) rig.sockets.setKeepAlive(pair.server, seconds);
    expect(() => rig.sockets.setKeepAlive(pair.server, -1)).toThrow(RangeError);
    await expectBothWays(pair);
  });

  test('descriptors that are closed, or not its own, are refused', async () => {
    const { client } = await rig.pair();
    rig.sockets.close(client);
    const { sockets } = rig;
    for (const fd of [client, rig.openFile(), -1, 1_000_000]) {
      expect(() => sockets.read(fd, Buffer.alloc(1))).toThrow(withCode('EBADF'));
      expect(() => sockets.write(fd, Buffer.alloc(1))).toThrow(withCode('EBADF'));
      expect(() => sockets.accept(fd)).toThrow(withCode('EBADF'));
      expect(() => sockets.peerAddress(fd)).toThrow(withCode('EBADF'));
      expect(() => sockets.close(fd)).toThrow(withCode('EBADF'));
    }
  });

  test('closing a backend closes its sockets and no others', async () => {
    const survivor = rig.another();
    const address = survivor.sockets.localAddress(await survivor.sockets.listen(LOOPBACK));
    const { fd, peer } = await rig.nodePair();
    rig.backend.close();
    expect(await peer.toArray()).toEqual([]);
    expect(() => rig.sockets.read(fd, Buffer.alloc(1))).toThrow(withCode('EBADF'));
    expect(() => rig.ready()).toThrow(withCode('EBADF'));
    await expect(survivor.sockets.listen(address)).rejects.toEqual(withCode('EADDRINUSE'));
  });
}
