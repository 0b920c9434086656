import { createEventLoop, READABLE, WOULD_BLOCK, WRITABLE } from '@tiny-redis/ae-core';
import type { BackendName, EventLoop } from '@tiny-redis/ae-core';
import { startCpuClock } from './cpu-clock.ts';

/** Within the smallest usual backlog, so that the kernel drops no handshake. */
const OPENED_AT_ONCE = 100;
const HOLD_MS = 10;
/** For each millisecond to be measured. The `node` backend takes tens of thousands to compile. */
const WARM_UP_EVENTS_PER_MS = 400;
/** The active pair reads the clock only after this many events. */
const EVENTS_PER_CHECK = 64;
const OUT_OF_DESCRIPTORS = ['EMFILE', 'ENFILE', 'ERANGE'];

/** Connections from a loop to itself. */
class Loopback {
  private readonly clients: number[] = [];
  private readonly accepted: number[] = [];

  constructor(
    private readonly loop: EventLoop,
    private readonly listener: number,
  ) {}

  /** Returns both ends of each new connection. */
  open(count: number): Promise<number[]> {
    const { loop, listener } = this;
    const { sockets } = loop;
    const ends: number[] = [];
    return new Promise((resolve) => {
      const opened = (fd: number): void => {
        if (ends.push(fd) === 2 * count) resolve(ends);
      };
      loop.createFileEvent(listener, READABLE, () => {
        for (let fd; (fd = sockets.accept(listener)) !== WOULD_BLOCK; opened(fd)) {
          this.accepted.push(fd);
        }
      });
      for (let i = 0; i < count; i++) {
        const fd = sockets.connect(sockets.localAddress(listener));
        this.clients.push(fd);
        loop.createFileEvent(fd, WRITABLE, () => {
          loop.deleteFileEvent(fd, WRITABLE);
          sockets.finishConnect(fd);
          opened(fd);
        });
      }
    });
  }

  /** The end that closes first lingers. The accepted ones all share a port, and so use none up. */
  close(): void {
    for (const fd of [...this.accepted, ...this.clients]) this.loop.sockets.close(fd);
  }
}

/**
 * Passes a counter to and fro, for at least `ms` of CPU time and `least` events. Returns the
 * microseconds for each event.
 */
function echo(loop: EventLoop, pair: number[], ms: number, least = 0): Promise<number> {
  const { sockets } = loop;
  const message = Buffer.alloc(4);
  const received = Buffer.alloc(64);
  const microseconds = startCpuClock();
  let events = 0;
  return new Promise((resolve) => {
    const onReadable = (fd: number): void => {
      const length = sockets.read(fd, received);
      if (length !== message.length || received.readUInt32LE() !== events) {
        throw new Error('The message that arrived is not the one that was sent');
      }
      message.writeUInt32LE(++events);
      if (events % EVENTS_PER_CHECK !== 0 || events < least || microseconds() < 1000 * ms)
        sockets.write(fd, message);
      else resolve(microseconds() / events);
    };
    for (const fd of pair) loop.createFileEvent(fd, READABLE, onReadable);
    sockets.write(pair[0], message);
  });
}

function onIdleEvent(): void {
  throw new Error('An idle socket fired');
}

async function echoAmongIdle(
  loop: EventLoop,
  loopback: Loopback,
  idle: number,
  ms: number,
): Promise<number> {
  // Warming up first, where an event is cheap, gives every backend enough events to be compiled.
  const pair = await loopback.open(1);
  await echo(loop, pair, 0, WARM_UP_EVENTS_PER_MS * ms);
  for (let left = idle / 2; left > 0; left -= OPENED_AT_ONCE) {
    const ends = await loopback.open(Math.min(left, OPENED_AT_ONCE));
    for (const fd of ends) loop.createFileEvent(fd, READABLE, onIdleEvent);
  }
  await echo(loop, pair, ms);
  return echo(loop, pair, ms);
}

/** Returns undefined if the backend does not load here. */
export function loopOn(backend: BackendName): EventLoop | undefined {
  try {
    return createEventLoop({ backend });
  } catch {
    return undefined;
  }
}

/**
 * Returns the microseconds of CPU for an event while the loop also watches an even number of idle
 * sockets, or undefined if it cannot hold that many. Closes the loop.
 */
export async function measureEvents(
  loop: EventLoop,
  idle: number,
  ms: number,
): Promise<number | undefined> {
  const loopback = new Loopback(loop, await loop.sockets.listen({ host: '127.0.0.1', port: 0 }));
  try {
    return await new Promise((resolve, reject) => {
      loop.attach({ holdMs: HOLD_MS, onError: reject });
      echoAmongIdle(loop, loopback, idle, ms).then(resolve, reject);
    });
  } catch (error) {
    if (OUT_OF_DESCRIPTORS.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  } finally {
    loopback.close();
    loop.close();
  }
}
