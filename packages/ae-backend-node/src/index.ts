import type { Socket } from 'node:net';
import type { Backend } from '@tiny-redis/ae-backend';
import { createBatches } from './batches.ts';
import { Connection } from './connection.ts';
import { Descriptors } from './descriptors.ts';
import { NodeSockets } from './sockets.ts';
import { Waiter } from './waiter.ts';

interface NodeBackend extends Backend {
  /** Takes charge of a connected TCP or TLS socket, and returns a descriptor for it. */
  adopt(socket: Socket): number;
}

/** Creates a backend on `node:net`. It loads everywhere, and works only while Node's loop runs. */
export function createBackend(): NodeBackend {
  const waiter = new Waiter(() => descriptors.anyReady());
  const descriptors: Descriptors = new Descriptors(() => waiter.notify());
  const sockets = new NodeSockets(descriptors);
  return {
    name: 'node',
    canBlock: false,
    maxSetSize: 2 ** 31 - 1,
    sockets,
    batches: createBatches(sockets),
    system: undefined,
    adopt: (socket) => descriptors.add(new Connection(socket, undefined)),
    setInterest: (fd, _previous, next) => descriptors.setInterest(fd, next),
    poll: (fired) => descriptors.collect(fired),
    arm(timeoutMs, wake) {
      descriptors.checkOpen();
      waiter.arm(timeoutMs, wake);
    },
    disarm: () => waiter.disarm(),
    unref: () => void (waiter.holdsProcess = false),
    close() {
      waiter.close();
      descriptors.closeAll();
    },
  };
}
