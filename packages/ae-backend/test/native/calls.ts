import { createServer, type Server } from 'node:net';
import { closeSync, existsSync, openSync, unlinkSync } from 'node:fs';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { NONE, READABLE, WOULD_BLOCK } from '../../src/index.js';
import { LOOPBACK, type Rig, viewOf, withCode } from '../conformance/rig.js';

const descriptorOf = (server: Server) =>
  (server as unknown as { _handle: { fd: number } })._handle.fd;

export function describeCalls(rig: Rig) {
  test('poll waits out its timeout, rounded up', () => {
    for (const timeoutMs of [0.1, 15]) {
      const start = performance.now();
      expect(rig.backend.poll(new Int32Array(2), timeoutMs)).toBe(0);
      expect(performance.now() - start).toBeGreaterThanOrEqual(Math.ceil(timeoutMs));
    }
  });

  test("poll blocks until input comes, with no help from Node's loop", async () => {
    const { client, server } = await rig.pair();
    rig.watch(server, READABLE);
    const woken = rig.sleep();
    rig.sockets.write(client, Buffer.from('x'));
    const fired = new Int32Array(3);
    expect(rig.backend.poll(fired, -1)).toBe(1);
    expect([...fired]).toEqual([server, READABLE, 0]);
    await woken;
  });

  test.each([0, -1])(
    "waits of %i that end at once do not starve the runtime's timers",
    async (ms) => {
      rig.watch(await rig.withInput('x'), READABLE);
      let turns = 0;
      const turn = () => {
        if (++turns === 100) return;
        rig.backend.arm(ms, turn);
        // The next wake is due before this one has ended.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      };
      rig.backend.arm(ms, turn);
      while (turns < 3) await delay(1);
      expect(turns).toBeLessThan(100);
    },
  );

  test('a backend that was opened under fake timers still wakes', async () => {
    vi.useFakeTimers();
    try {
      vi.resetModules();
      const { fairWaits } = await import('../../src/fair-waits.js');
      const { arm } = fairWaits(rig.another());
      expect(await new Promise((resolve) => arm(0, () => resolve('woken')))).toBe('woken');
    } finally {
      vi.useRealTimers();
    }
  });

  test('an IPv6 address may name a zone, but not be malformed', async () => {
    for (const host of [':::', '1::2::3%lo', `${'0'.repeat(60)}::1`]) {
      await expect(rig.sockets.listen({ host, port: 0 })).rejects.toEqual(withCode('EINVAL'));
    }
    const outcome = (host: string) =>
      rig.sockets.listen({ host, port: 0 }).then(
        () => 'listening',
        (error) => error.code,
      );
    expect(await outcome('::1%lo')).toBe(await outcome('::1'));
  });

  test("an error reads as Node's does", async () => {
    const address = rig.sockets.localAddress(await rig.sockets.listen(LOOPBACK));
    await expect(rig.sockets.listen(address)).rejects.toThrow(
      /^listen EADDRINUSE: address already in use 127\.0\.0\.1:\d+$/,
    );
  });

  // Deno does not tell a server's descriptor.
  test.skipIf(process.versions.deno)(
    'a descriptor from elsewhere can be watched, but not closed',
    async () => {
      const server = createServer().listen(LOOPBACK);
      await once(server, 'listening');
      const fd = descriptorOf(server);
      rig.watch(fd, READABLE);
      rig.sockets.connect({ ...LOOPBACK, port: (server.address() as { port: number }).port });
      expect(rig.backend.poll(new Int32Array(2), -1)).toBe(1);
      expect(() => rig.sockets.close(fd)).toThrow(withCode('EBADF'));
      server.close();
      expect(() => rig.ready()).not.toThrow();
      rig.watch(fd, NONE);
      expect(rig.ready()).toEqual([]);
      expect(() => rig.watch(fd, READABLE)).toThrow(withCode('EBADF'));
    },
  );

  test('a socket file that another listener has taken over is left alone', async () => {
    const path = rig.socketPath();
    await rig.sockets.listen({ path });
    unlinkSync(path);
    const successor = rig.another();
    await successor.sockets.listen({ path });
    rig.backend.close();
    expect(existsSync(path)).toBe(true);
    successor.close();
    expect(existsSync(path)).toBe(false);
  });

  test('a read with no room is not the end of the stream', async () => {
    expect(rig.sockets.read(await rig.withInput('x'), Buffer.alloc(0))).toBe(WOULD_BLOCK);
  });

  test('bad arguments are named', () => {
    const { backend } = rig;
    expect(() => backend.poll(new Uint8Array(8) as never, 0)).toThrow('fired must be an Int32');
    expect(() => backend.poll(new Int32Array(1), 0)).toThrow(RangeError);
    expect(() => backend.poll(new Int32Array(2), NaN)).toThrow('timeoutMs must be');
    expect(() => backend.arm(-2, () => {})).toThrow('timeoutMs must be');
    expect(() => backend.arm(0, undefined as never)).toThrow('wake must be a function');
    expect(() => backend.setInterest(-1, NONE, READABLE)).toThrow('fd must be');
    expect(() => backend.setInterest(rig.openFile(), NONE, 4)).toThrow('next must be');
    expect(() => rig.sockets.connect({ host: '127.0.0.1' } as never)).toThrow('needs a port');
  });

  test('any arguments give a result or a coded error', async () => {
    const { client, server } = await rig.pair();
    const { backend, sockets } = rig;
    const view = fc.nat(100).map((length) => new DataView(new ArrayBuffer(length)));
    const fd = fc.constantFrom(client, server, rig.openFile(), -1);
    const first = fc.oneof(
      fd,
      view,
      fc.array(fd, { maxLength: 9 }).map((list) => Int32Array.from(list)),
      fc.constantFrom(undefined, null, 'x', NaN, Infinity, 2 ** 31 - 1, 2 ** 53, 0.5, 1n, {}),
    );
    const later = fc.oneof(
      first,
      fc.integer({ min: -2, max: 5 }),
      fc.nat(4).map((length) => new Float64Array(length)),
      fc.array(fc.oneof(view, fd), { maxLength: 3 }),
    );
    const { read, write, accept, finishConnect, localAddress, setKeepAlive } = sockets;
    const { readMany, writeMany } = backend.batches;
    const { discardMemory } = backend.system!;
    const call = fc.oneof(
      fc.constantFrom<unknown>(read, write, readMany, writeMany, discardMemory),
      fc.constantFrom<unknown>(accept, finishConnect, localAddress, setKeepAlive),
    );
    const property = fc.property(
      call,
      first,
      fc.array(later, { maxLength: 4 }),
      (run, head, rest) => {
        try {
          Reflect.apply(run as () => void, undefined, [head, ...rest]);
        } catch (error) {
          expect(error).toEqual(withCode(/^E/));
        }
      },
    );
    fc.assert(property, { numRuns: 3000 });
  });

  test('writeMany notices a getter that takes a buffer away or closes the backend', async () => {
    const { client } = await rig.pair();
    const rows = Int32Array.of(client, 0, 4, 0, client, 0, 4, 0);
    const write = (meddle: (buffer: ArrayBuffer) => void) => () => {
      const buffer = new ArrayBuffer(4);
      const get = () => (meddle(buffer), viewOf(Buffer.alloc(4)));
      const sources = Object.defineProperty([new DataView(buffer)], 1, { get });
      rig.backend.batches.writeMany(rows, sources, 2);
    };
    expect(write((buffer) => structuredClone(buffer, { transfer: [buffer] }))).toThrow(RangeError);
    expect(write(() => rig.backend.close())).toThrow('closed');
  });

  test('sendDatagram names what is wrong', () => {
    const send = rig.backend.system!.sendDatagram!;
    const message = Buffer.from('x');
    expect(() => send(rig.socketPath(), message)).toThrow(withCode('ENOENT'));
    expect(() => send('x'.repeat(200), message)).toThrow(withCode('ENAMETOOLONG'));
    expect(() => send('', message)).toThrow(withCode('EINVAL'));
    expect(() => send(rig.socketPath(), 'x' as never)).toThrow('the message must be');
  });

  test('lockFile keeps others out until the holder closes the file', () => {
    const lock = rig.backend.system!.lockFile!;
    const path = rig.socketPath();
    const [first, second] = [openSync(path, 'w'), openSync(path, 'w')];
    expect([lock(first), lock(second)]).toEqual([true, false]);
    closeSync(first);
    expect(lock(second)).toBe(true);
    closeSync(second);
    unlinkSync(path);
    expect(() => lock(2 ** 30)).toThrow(withCode('EBADF'));
  });

  test('trimAllocator leaves alone what is in use', () => {
    const kept = Array.from({ length: 64 }, (_, i) => Buffer.alloc(20_000, i));
    rig.backend.system!.trimAllocator?.();
    expect(kept.every((bytes, i) => bytes.equals(Buffer.alloc(20_000, i)))).toBe(true);
  });

  test('discardMemory touches only whole pages within the range', () => {
    const bytes = Buffer.alloc(1 << 20, 1);
    const [start, end] = [1001, bytes.length - 1001];
    rig.backend.system!.discardMemory(viewOf(bytes), start, end - start);
    expect(bytes.subarray(0, start).includes(0) || bytes.subarray(end).includes(0)).toBe(false);
    if (process.platform === 'linux') expect(bytes[1 << 19]).toBe(0);
    expect(() => rig.backend.system!.discardMemory(viewOf(bytes), 1, 1 << 20)).toThrow(RangeError);
  });
}
