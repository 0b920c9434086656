import { DONT_WAIT, FILE_EVENTS, type AttachOptions, type EventLoop } from '@tiny-redis/ae-core';
import type { Network } from './network/network.ts';
import { Hooks } from '../base/hooks.ts';

/** Enough turns to empty a socket's buffer. A client that never pauses gets no more. */
const CATCH_UP_ROUNDS = 256;

function hasWork({ reader }: Network): boolean {
  return reader.hasWork;
}

function runAll({ listeners }: Hooks<() => void>): void {
  for (let i = 0; i < listeners.length; i++) listeners[i]();
}

export type TurnStep = 'requests' | 'background' | 'replies';

/** What the server does in each iteration of the loop, before it sleeps. */
export class Turn {
  /** A slice of work that no request asked for. One with more to do wakes the loop. */
  readonly background = new Hooks<() => void>();
  /** What must happen before any reply of this turn leaves. */
  readonly beforeReplies = new Hooks<() => void>();
  /** The turn's work is done. */
  readonly afterRun = new Hooks<() => void>();
  /** Each trades bytes with sockets on another thread, while a command keeps Node's loop still. */
  readonly relays = new Hooks<() => void>();
  /** A slow command lets others be answered. Nothing here may change the data. */
  readonly whileBusy = new Hooks<() => void>();
  /** Told as `run` passes from one kind of work to the next, for whoever times them. */
  onStep: ((step: TurnStep) => void) | undefined = undefined;

  private readonly networks: Network[];
  private attachment: AttachOptions | undefined = undefined;
  private sharesThread = false;
  private finished = false;

  constructor(
    private readonly loop: EventLoop,
    private readonly network: Network,
  ) {
    this.networks = [network];
  }

  get hasStarted(): boolean {
    return this.attachment !== undefined;
  }

  /** Runs the turn on Node's loop from now on. A busy server may keep the thread for `holdMs`. */
  start(holdMs: number, onError: (error: unknown) => void): void {
    this.attachment = { holdMs: this.sharesThread ? 0 : holdMs, onError };
    this.loop.setBeforeSleep(() => this.run());
    this.loop.attach(this.attachment);
  }

  /** For a feature with sockets of Node's, which stand still while the loop holds the thread. */
  shareThread(): void {
    this.sharesThread = true;
    if (!this.attachment?.holdMs) return;
    this.attachment = { ...this.attachment, holdMs: 0 };
    this.loop.stop();
    this.loop.attach(this.attachment);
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
      this.onStep?.('background');
      runAll(this.background);
      this.onStep?.('replies');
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
    runAll(this.relays);
    for (const { loop, reader } of this.networks) {
      loop.processEvents(FILE_EVENTS | DONT_WAIT);
      while (reader.hasWork) reader.serveBatch();
    }
    this.sendReplies();
    runAll(this.whileBusy);
    runAll(this.relays);
  }

  /**
   * Serves what has reached the sockets, hang-ups included, ahead of work that comes from outside
   * the loop. The replies wait, so that no client can answer them with more.
   */
  catchUp(): void {
    const { networks } = this;
    if (this.network.serving) return;
    for (const network of networks) network.serving = true;
    try {
      for (let round = 0, more = true; more && round < CATCH_UP_ROUNDS; round++) {
        more = false;
        for (const { loop, reader } of networks) {
          if (this.finished) return;
          const fired = loop.processEvents(FILE_EVENTS | DONT_WAIT);
          // The first round may only have accepted connections.
          more ||= reader.hasWork || (round === 0 && fired > 0);
          while (reader.hasWork) reader.serveBatch();
        }
      }
    } finally {
      for (const network of networks) network.serving = false;
    }
  }

  /** Sends the last replies. None leaves afterwards, even if a connection should stay open. */
  finish(): void {
    try {
      this.sendReplies();
    } finally {
      this.finished = true;
    }
  }

  /** Closes every connection, and the loops of the networks that were included. */
  closeNetworks(): void {
    try {
      for (const network of this.networks) network.closeAll();
    } finally {
      for (const { loop } of this.networks.slice(1)) {
        loop.stop();
        // The iteration that called this may still use the loop.
        void Promise.resolve().then(() => loop.close());
      }
    }
  }

  sendReplies(): void {
    const { networks } = this;
    if (this.finished) return;
    runAll(this.beforeReplies);
    for (let i = 0; i < networks.length; i++) networks[i].writer.flush();
  }

  private serve({ reader, writer }: Network): void {
    while (reader.hasWork) {
      this.onStep?.('requests');
      reader.serveBatch();
      this.onStep?.('replies');
      // Clients that have their replies can work while the next batch runs.
      if (this.beforeReplies.listeners.length === 0 && !this.finished) writer.flush();
    }
  }
}
