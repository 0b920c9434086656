import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-backend';
import { expect, onTestFinished, test } from 'vitest';
import { createBackend } from '../src/index.ts';

/** Far more than the kernel's buffers and the backend's together. */
const FLOOD = 64 << 20;
/** How long a descriptor must stay unready to count as held back. */
const QUIET_MS = 100;

async function setUp() {
  const backend = createBackend();
  const { sockets } = backend;
  onTestFinished(() => backend.close());

  async function ready(fd: number, mask: number, timeoutMs = -1) {
    backend.setInterest(fd, 0, mask);
    await new Promise<void>((resolve) => backend.arm(timeoutMs, resolve));
    const count = backend.poll(new Int32Array(2), 0);
    backend.setInterest(fd, mask, 0);
    return count > 0;
  }

  const listener = await sockets.listen({ host: '127.0.0.1', port: 0 });
  const peer = connect(sockets.localAddress(listener));
  onTestFinished(() => void peer.destroy());
  await Promise.all([once(peer, 'connect'), ready(listener, READABLE)]);
  return { backend, sockets, ready, peer, fd: sockets.accept(listener) };
}

test('a peer is held back while nobody reads, and loses nothing', async () => {
  const { sockets, ready, peer, fd } = await setUp();
  const sent = Buffer.alloc(FLOOD, randomBytes(1021));
  peer.end(sent);
  await ready(fd, READABLE);
  await ready(fd, 0, QUIET_MS);

  // Node cannot read between these calls, so the first returns all that it had buffered.
  const received = Buffer.alloc(FLOOD + 1);
  let length = sockets.read(fd, received);
  expect(length).toBeLessThanOrEqual(192 * 1024);
  expect(peer.writableLength).toBeGreaterThan(0);
  for (let count; (count = sockets.read(fd, received, length)) !== 0;) {
    if (count === WOULD_BLOCK) await ready(fd, READABLE);
    else length += count;
  }
  expect(received.subarray(0, length).equals(sent)).toBe(true);
});

test.each(['socket', 'backend'])(
  'writes stop while the peer does not read, and outlive the closed %s',
  async (closed) => {
    const { backend, sockets, ready, peer, fd } = await setUp();
    const sent = Buffer.alloc(FLOOD, randomBytes(1021));
    const reused = Buffer.alloc(100_000);
    let length = 0;
    do {
      const count = sockets.write(fd, reused, 0, sent.copy(reused, 0, length));
      reused.fill(0);
      if (count !== WOULD_BLOCK) length += count;
    } while (length < FLOOD && (await ready(fd, WRITABLE, QUIET_MS)));
    expect(length).toBeLessThan(FLOOD);

    if (closed === 'socket') sockets.close(fd);
    else backend.close();
    expect((await buffer(peer)).equals(sent.subarray(0, length))).toBe(true);
  },
);

test('a listener that finishes binding after close is refused', async () => {
  const backend = createBackend();
  const listening = backend.sockets.listen({ host: '127.0.0.1', port: 0 });
  backend.close();
  await expect(listening).rejects.toMatchObject({ code: 'EBADF' });
});
