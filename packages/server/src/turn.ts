import { DONT_WAIT, FILE_EVENTS, type EventLoop } from '@tiny-redis/ae-core';
import type { Network } from './clients/network.ts';
import { Hooks } from './hooks.ts';

function hasWork({ reader }: Network): boolean {
  return reader.hasWork;
}

/** What the server does in each iteration of the loop, before it sleeps. */
export class Turn {
  /** A slice of work that no request asked for. One with more to do wakes the loop. */
  readonly background = new Hooks<() => void>();
  /** What must happen before any reply of this turn leaves. */
  readonly beforeReplies = new Hooks<() => void>();
  /** The turn's work is done. */
  readonly afterRun = new Hooks<() => void>();

  private readonly networks: Network[];

  constructor(
    private readonly loop: EventLoop,
    private readonly network: Network,
  ) {
    this.networks = [network];
  }

  /** Serves a further network's connections in every turn. Its loop must run the turn too. */
  include(network: Network): void {
    this.networks.push(network);
  }

  run(): void {
    const { networks } = this;
    for (const network of networks) network.serving = true;
    try {
      for (const { reader, writer } of networks) {
        while (reader.hasWork) {
          reader.serveBatch();
          // Clients that have their replies can work while the next batch runs.
          if (this.beforeReplies.listeners.length === 0) writer.flush();
        }
      }
      for (const work of this.background.listeners) work();
      this.sendReplies();
    } finally {
      for (const network of networks) network.serving = false;
    }
    for (const listener of this.afterRun.listeners) listener();
    if (networks.some(hasWork)) this.loop.wake();
    else this.network.coalescer.endTurn();
  }

  /** Answers other clients from inside a slow command. No timer and no background work runs. */
  interleave(): void {
    for (const { loop, reader } of this.networks) {
      loop.processEvents(FILE_EVENTS | DONT_WAIT);
      while (reader.hasWork) reader.serveBatch();
    }
    this.sendReplies();
  }

  sendReplies(): void {
    for (const listener of this.beforeReplies.listeners) listener();
    for (const { writer } of this.networks) writer.flush();
  }
}
