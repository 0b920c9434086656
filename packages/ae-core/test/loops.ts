import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { createEventLoop, READABLE, WOULD_BLOCK, WRITABLE } from '../src/index.ts';
import type { BackendName, EventLoop } from '../src/index.ts';
import { backendOf } from '../src/internal.ts';

export const BOTH = READABLE | WRITABLE;
export const BYTE = Buffer.from('x');

function loads(backend: BackendName) {
  try {
    createEventLoop({ backend }).close();
    return true;
  } catch {
    return false;
  }
}

export const backends = (['epoll', 'kqueue', 'poll', 'select', 'node'] as const).filter(loads);
export const blockingBackends = backends.filter((name) => name !== 'node');

/** A loop that is closed when the test ends. */
export function openLoop(backend: BackendName, setSize?: number) {
  const loop = createEventLoop({ backend, setSize });
  onTestFinished(() => loop.close());
  return loop;
}

export async function until(condition: () => unknown) {
  const deadline = Date.now() + 20_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
    await nextTurn();
  }
}

/** Waits until `fd`, which the loop must not be watching, is ready in every direction of `mask`. */
export async function untilReady(loop: EventLoop, fd: number, mask: number) {
  const backend = backendOf(loop);
  const fired = new Int32Array(512);
  backend.setInterest(fd, 0, mask);
  await until(() => {
    const pairs = fired.subarray(0, 2 * backend.poll(fired, 0));
    return pairs.some((value, i) => i % 2 === 0 && value === fd && (pairs[i + 1] & mask) === mask);
  });
  backend.setInterest(fd, mask, 0);
}

/** The two ends of a connection. */
export async function socketPair(loop: EventLoop) {
  const { sockets } = loop;
  const listener = await sockets.listen({ host: '127.0.0.1', port: 0 });
  const far = sockets.connect(sockets.localAddress(listener));
  let near = WOULD_BLOCK;
  await until(() => (near = sockets.accept(listener)) !== WOULD_BLOCK);
  await untilReady(loop, far, WRITABLE);
  sockets.finishConnect(far);
  sockets.close(listener);
  return [near, far];
}

/** A descriptor that is both readable and writable, and stays so until it is read. */
export async function readySocket(loop: EventLoop) {
  const [near, far] = await socketPair(loop);
  loop.sockets.write(far, BYTE);
  await untilReady(loop, near, BOTH);
  return near;
}
