import { DONT_WAIT, FILE_EVENTS, type EventLoop } from '@tiny-redis/ae-core';
import type { Network } from './clients/network.ts';
import { Hooks } from './hooks.ts';

function hasWork({ reader }: Network): boolean {
  return reader.hasWork;
}

function runAll({ listeners }: Hooks<() => void>): void {
  for (let i = 0; i < listeners.length; i++) listeners[i]();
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

  // These loops are indexed, because some versions of V8 allocate an iterator for each `for...of`.
  run(): void {
    const { networks } = this;
    for (let i = 0; i < networks.length; i++) networks[i].serving = true;
    try {
      for (let i = 0; i < networks.length; i++) this.serve(networks[i]);
      runAll(this.background);
      this.sendReplies();
    } finally {
      for (let i = 0; i < networks.length; i++) networks[i].serving = false;
    }
    runAll(this.afterRun);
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
    const { networks } = this;
    runAll(this.beforeReplies);
    for (let i = 0; i < networks.length; i++) networks[i].writer.flush();
  }

  private serve({ reader, writer }: Network): void {
    while (reader.hasWork) {
      reader.serveBatch();
      // Clients that have their replies can work while the next batch runs.
      if (this.beforeReplies.listeners.length === 0) writer.flush();
    }
  }
}
