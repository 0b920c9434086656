import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { BARRIER, DONT_WAIT, FILE_EVENTS, READABLE, WOULD_BLOCK, WRITABLE } from '../src/index.ts';
import { backends, BOTH, openLoop, readySocket, socketPair, until, untilReady } from './loops.ts';

const NOW = FILE_EVENTS | DONT_WAIT;

describe.each(backends)('file events on %s', (backend) => {
  async function setUp() {
    const loop = openLoop(backend);
    const log: string[] = [];
    const note = (name: string) => () => void log.push(name);
    return { loop, log, note, fd: await readySocket(loop) };
  }

  test('directions are added and removed separately', async () => {
    const { loop, log, note, fd } = await setUp();
    expect(loop.getFileEvents(fd)).toBe(0);
    loop.createFileEvent(fd, READABLE, note('read'));
    loop.createFileEvent(fd, WRITABLE, note('write'));
    expect(loop.getFileEvents(fd)).toBe(BOTH);
    loop.deleteFileEvent(fd, READABLE);
    expect(loop.getFileEvents(fd)).toBe(WRITABLE);
    expect(loop.processEvents(NOW)).toBe(1);
    loop.deleteFileEvent(fd, WRITABLE);
    loop.deleteFileEvent(fd, WRITABLE);
    expect(loop.processEvents(NOW)).toBe(0);
    expect(log).toEqual(['write']);
  });

  test('read fires before write, for as long as both are ready', async () => {
    const { loop, log, note, fd } = await setUp();
    loop.createFileEvent(fd, WRITABLE, note('write'));
    loop.createFileEvent(fd, READABLE, note('read'));
    loop.processEvents(NOW);
    loop.processEvents(NOW);
    loop.sockets.read(fd, Buffer.alloc(8));
    loop.processEvents(NOW);
    expect(log).toEqual(['read', 'write', 'read', 'write', 'write']);
  });

  test('a barrier puts write first, and goes with the write event', async () => {
    const { loop, log, note, fd } = await setUp();
    loop.createFileEvent(fd, READABLE, note('read'));
    loop.createFileEvent(fd, WRITABLE | BARRIER, note('write'));
    expect(loop.getFileEvents(fd)).toBe(BOTH | BARRIER);
    loop.processEvents(NOW);
    expect(log).toEqual(['write', 'read']);
    loop.deleteFileEvent(fd, WRITABLE);
    expect(loop.getFileEvents(fd)).toBe(READABLE);
  });

  test.each([0, BARRIER])('one handler for both fires once (barrier %i)', async (barrier) => {
    const { loop, fd } = await setUp();
    const handler = vi.fn();
    loop.createFileEvent(fd, BOTH | barrier, handler);
    loop.processEvents(NOW);
    expect(handler.mock.calls).toEqual([[fd, BOTH]]);
  });

  test('a second handler for a direction replaces the first', async () => {
    const { loop, log, note, fd } = await setUp();
    loop.createFileEvent(fd, READABLE, note('old'));
    loop.createFileEvent(fd, READABLE, note('new'));
    loop.processEvents(NOW);
    expect(log).toEqual(['new']);
  });

  test('a write event that the read handler removes does not fire', async () => {
    const { loop, log, note, fd } = await setUp();
    loop.createFileEvent(fd, READABLE, () => loop.deleteFileEvent(fd, WRITABLE));
    loop.createFileEvent(fd, WRITABLE, note('write'));
    expect(loop.processEvents(NOW)).toBe(1);
    expect(log).toEqual([]);
  });

  test('an event that an earlier handler removes does not fire', async () => {
    const { loop, fd: a } = await setUp();
    const b = await readySocket(loop);
    const handler = vi.fn((fd) => loop.deleteFileEvent(fd === a ? b : a, READABLE));
    for (const fd of [a, b]) loop.createFileEvent(fd, READABLE, handler);
    expect(loop.processEvents(NOW)).toBe(1);
    expect(handler).toHaveBeenCalledOnce();
  });

  test.each(['another', 'its own'])(
    'no stale event when a handler reuses %s number',
    async (whose) => {
      const { loop, log, note, fd: a } = await setUp();
      const { sockets } = loop;
      const b = await readySocket(loop);
      const address = sockets.localAddress(await sockets.listen({ host: '127.0.0.1', port: 0 }));
      const replace = vi.fn((fd) => {
        const other = fd === a ? b : a;
        const victim = whose === 'another' ? other : fd;
        loop.deleteFileEvent(other, BOTH);
        loop.deleteFileEvent(fd, READABLE);
        sockets.close(victim);
        // Lower numbers may be free too, and those are handed out first.
        while (sockets.connect(address) !== victim);
        loop.createFileEvent(victim, BOTH, note('stale'));
      });
      for (const fd of [a, b]) {
        loop.createFileEvent(fd, READABLE, replace);
        loop.createFileEvent(fd, WRITABLE, () => {});
      }
      loop.processEvents(NOW);
      expect(replace).toHaveBeenCalledOnce();
      expect(log).toEqual([]);
    },
  );

  test('closing a socket deletes its events', async () => {
    const { loop, note, fd } = await setUp();
    loop.createFileEvent(fd, BOTH | BARRIER, note('fired'));
    loop.sockets.close(fd);
    expect(loop.getFileEvents(fd)).toBe(0);
    expect(loop.processEvents(NOW)).toBe(0);
  });

  test('a hang-up reaches the read handler', async () => {
    const loop = openLoop(backend);
    const [near, far] = await socketPair(loop);
    const reads: number[] = [];
    loop.createFileEvent(near, READABLE, () =>
      reads.push(loop.sockets.read(near, Buffer.alloc(8))),
    );
    loop.sockets.close(far);
    await until(() => loop.processEvents(NOW));
    expect(reads).toEqual([0]);
  });

  test('a reset reaches a write handler that is waiting for room', async () => {
    const loop = openLoop(backend);
    const { sockets } = loop;
    const listener = await sockets.listen({ host: '127.0.0.1', port: 0 });
    const peer = connect(sockets.localAddress(listener));
    await once(peer, 'connect');
    await untilReady(loop, listener, READABLE);
    const fd = sockets.accept(listener);
    const block = Buffer.alloc(1 << 20);
    while (sockets.write(fd, block) !== WOULD_BLOCK);
    loop.createFileEvent(fd, WRITABLE, () => sockets.write(fd, block));
    peer.resetAndDestroy();
    await expect(until(() => void loop.processEvents(NOW))).rejects.toMatchObject({
      code: expect.stringMatching(/^(ECONNRESET|EPIPE)$/),
    });
  });

  test('every ready descriptor fires in one iteration', async () => {
    const loop = openLoop(backend);
    const fds = [];
    for (let i = 0; i < 40; i++) fds.push(await readySocket(loop));
    const seen = new Set();
    for (const fd of fds) loop.createFileEvent(fd, READABLE, () => seen.add(fd));
    expect(loop.processEvents(NOW)).toBe(40);
    expect(seen).toEqual(new Set(fds));
  });

  test('the set size bounds descriptors and can change', async () => {
    const { loop, note, fd } = await setUp();
    loop.resize(fd);
    expect(loop.setSize).toBe(fd);
    expect(() => loop.createFileEvent(fd, READABLE, note('read'))).toThrow(
      `Descriptor ${fd} is beyond the loop's set size of ${fd}`,
    );
    loop.resize(fd + 1);
    loop.createFileEvent(fd, READABLE, note('read'));
    expect(() => loop.resize(fd)).toThrow(RangeError);
    expect(loop.setSize).toBe(fd + 1);
    expect(loop.processEvents(NOW)).toBe(1);
  });

  test('a refused event changes nothing', async () => {
    const { loop, note, fd } = await setUp();
    for (const bad of [-1, 1.5, NaN, '3']) {
      expect(() => loop.createFileEvent(bad, READABLE, note('x'))).toThrow('is not a descriptor');
    }
    for (const bad of [0, BARRIER, 9, 1.5, undefined]) {
      expect(() => loop.createFileEvent(fd, bad, note('x'))).toThrow('A mask is');
    }
    expect(() => loop.createFileEvent(fd, READABLE, undefined)).toThrow(TypeError);
    for (const bad of [0, -1, 1.5, NaN]) expect(() => loop.resize(bad)).toThrow(RangeError);
    expect(loop.getFileEvents(fd)).toBe(0);
  });

  test('after a handler throws, the rest of its batch fires next time', async () => {
    const { loop, fd: a } = await setUp();
    const b = await readySocket(loop);
    const handler = vi.fn().mockImplementationOnce((fd) => {
      loop.sockets.read(fd, Buffer.alloc(8));
      throw new Error('boom');
    });
    for (const fd of [a, b]) loop.createFileEvent(fd, READABLE, handler);
    expect(() => loop.processEvents(NOW)).toThrow('boom');
    expect(loop.processEvents(NOW)).toBe(1);
    expect(handler.mock.calls.map(([fd]) => fd).sort()).toEqual([a, b].sort());
  });

  test('what a nested iteration handled does not fire again in the outer one', async () => {
    const { loop, fd } = await setUp();
    const fds = [fd, await readySocket(loop), await readySocket(loop)];
    const reads: number[] = [];
    const onWritable = vi.fn((fd) => loop.deleteFileEvent(fd, WRITABLE));
    for (const fd of fds) {
      loop.createFileEvent(fd, WRITABLE, onWritable);
      loop.createFileEvent(fd, READABLE, () => {
        if (reads.push(loop.sockets.read(fd, Buffer.alloc(8))) === 1) loop.processEvents(NOW);
      });
    }
    loop.processEvents(NOW);
    expect(reads).toEqual([1, 1, 1]);
    expect(onWritable).toHaveBeenCalledTimes(3);
  });

  test('a handler may close the loop', async () => {
    const { loop, fd: a } = await setUp();
    const b = await readySocket(loop);
    const handler = vi.fn(() => loop.close());
    for (const fd of [a, b]) {
      loop.createFileEvent(fd, READABLE, handler);
      loop.createFileEvent(fd, WRITABLE, () => handler());
    }
    loop.processEvents(NOW);
    expect(handler).toHaveBeenCalledOnce();
  });
});
