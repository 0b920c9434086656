import { createEventLoop, type EventLoop } from '@tiny-redis/ae-core';
import { backendOf, type Backend } from '@tiny-redis/ae-core/internal';
import type { Log } from '../../base/log.ts';
import type { Network } from './network.ts';

interface NodeBackend extends Backend {
  adopt(stream: object): number;
}

interface Parts {
  readonly network: Network;
  readonly turn: { readonly hasStarted: boolean; include(network: Network): void; run(): void };
  readonly log: Log;
}

/** Gives a descriptor to a socket of Node's, or to what acts as one, on a loop of the `node` backend. */
export function adoptStream(loop: EventLoop, stream: object): number {
  return (backendOf(loop) as NodeBackend).adopt(stream);
}

/**
 * A network for Node's streams, with a loop of its own. Every loop runs the one turn before it sleeps,
 * so a request takes the same way whichever it came by.
 */
export function openStreamNetwork({ network, turn, log }: Parts, name: string): Network {
  const loop = createEventLoop({ backend: 'node' });
  const sibling = network.sibling(loop);
  turn.include(sibling);
  // A client that comes while other ports are being opened must not be served ahead of the load.
  loop.setBeforeSleep(() => void (turn.hasStarted && turn.run()));
  loop.attach({ onError: (error) => log.fault(`the ${name} event loop`, error) });
  return sibling;
}
