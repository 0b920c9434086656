import { setImmediate as nextTurn } from 'node:timers/promises';
import { ALL_EVENTS, createEventLoop, DONT_WAIT, type BackendName } from '@tiny-redis/ae-core';
import { build, type Histogram } from 'hdr-histogram-js';
import { counting, uniform, type Draw } from './draws.ts';
import { Exchange, OK, viewOf } from './exchange.ts';
import { LoadClient, type Shared } from './load-client.ts';

const INPUT_BYTES = 256 * 1024;
/** Below the default `tcp-backlog`, so that the kernel drops no handshake. */
const OPENED_AT_ONCE = 250;
/** How long Node's own loop, with its signals and sockets, has to wait for a turn. */
const HOLD_MS = 10;
const SILENCE_LIMIT_MS = 60_000;
const MIX_SEED = 7;

const PING = new Exchange(['PING'], '+PONG\r\n');
const QUIT = new Exchange(['QUIT'], OK);

export interface Load {
  /** Each request is one of these, picked at random. List one several times to give it weight. */
  readonly exchanges: readonly Exchange[];
  /** The numbers that go into the requests. */
  readonly draw: Draw;
  /** How many requests a client sends at once. */
  readonly pipeline: number;
  readonly requests: number;
  /** Ends the load before all its requests are sent. */
  readonly signal?: AbortSignal;
}

export interface Outcome {
  readonly requests: number;
  /** From the first request to the last reply. */
  readonly seconds: number;
  /** The total of the numbers that replies were free to choose. */
  readonly sum: number;
}

/** Makes load on a loopback server from many connections, and checks every byte of every reply. */
export class Generator {
  private readonly clients: LoadClient[] = [];
  private readonly shared: Shared;
  private readonly pick = uniform(2 ** 30, MIX_SEED);
  private afterReplies: ((client: LoadClient) => void) | undefined = undefined;
  private sent = 0;
  private answered = 0;

  private constructor(backend: BackendName | undefined) {
    const input = Buffer.allocUnsafeSlow(INPUT_BYTES);
    this.shared = {
      loop: createEventLoop({ backend }),
      input,
      inputView: viewOf(input),
      onReplies: (client, count) => {
        this.answered += count;
        this.afterReplies?.(client);
      },
    };
    // It only bounds the waits.
    this.shared.loop.createTimeEvent(HOLD_MS, () => HOLD_MS);
  }

  /** Opens the connections, has each answer a PING, and closes them when `work` has ended. */
  static async use<T>(
    { port, clients, backend }: { port: number; clients: number; backend?: BackendName },
    work: (generator: Generator) => Promise<T>,
  ): Promise<T> {
    const generator = new Generator(backend);
    try {
      await generator.connect(port, clients);
      const result = await work(generator);
      await generator.quit();
      return result;
    } finally {
      generator.shared.loop.close();
    }
  }

  /** Runs a load as fast as it goes: a client sends its next batch once the last is answered. */
  async saturate(load: Load): Promise<Outcome> {
    const last = this.sent + load.requests;
    this.afterReplies = (client) => {
      if (client.replies.awaited === 0 && !load.signal?.aborted) this.send(client, load, last);
    };
    for (const { replies } of this.clients) replies.sum = 0;
    const first = this.sent;
    const start = performance.now();
    for (const client of this.clients) this.send(client, load, last);
    await this.runUntil(() => this.answered === this.sent);
    const seconds = (performance.now() - start) / 1000;
    const sum = this.clients.reduce((total, { replies }) => total + replies.sum, 0);
    return { requests: this.sent - first, seconds, sum };
  }

  /**
   * Sends a load at a fixed rate, whether or not the server keeps up. Gives the microseconds from
   * when each batch was due to its last reply, so a stall counts against all that it held up.
   */
  async pace(load: Load, requestsPerSecond: number): Promise<Histogram> {
    const { clients } = this;
    const { pipeline, signal } = load;
    const histogram = build({ highestTrackableValue: 2 * SILENCE_LIMIT_MS * 1000 });
    this.afterReplies = ({ dueTimes, replies }) => {
      const now = performance.now();
      while (dueTimes.length * pipeline - replies.awaited >= pipeline) {
        histogram.recordValue(Math.round((now - dueTimes.shift()!) * 1000));
      }
    };
    const batches = Math.ceil(load.requests / pipeline);
    const intervalMs = (1000 * pipeline) / requestsPerSecond;
    const start = performance.now();
    let batch = 0;
    const sendDue = (): boolean => {
      const elapsed = performance.now() - start;
      // No more than a round at once, so that replies are read while it catches up.
      const limit = signal?.aborted ? batch : Math.min(batches, batch + clients.length);
      for (; batch < limit && batch * intervalMs <= elapsed; batch++) {
        const client = clients[batch % clients.length];
        client.dueTimes.push(start + batch * intervalMs);
        this.send(client, load, Infinity);
      }
      return (batch === batches || signal?.aborted === true) && this.answered === this.sent;
    };
    // A wait could not be shorter than a millisecond.
    await this.runUntil(sendDue, ALL_EVENTS | DONT_WAIT);
    return histogram;
  }

  /** Has every client send a PING, and waits for the replies. */
  ping(): Promise<void> {
    return this.exchangeOn(this.clients, PING);
  }

  private send(client: LoadClient, { exchanges, draw, pipeline }: Load, last: number): void {
    const count = Math.min(pipeline, last - this.sent);
    if (count === 0) return;
    for (let i = 0; i < count; i++) {
      client.add(exchanges[exchanges.length > 1 ? this.pick() % exchanges.length : 0], draw);
    }
    this.sent += count;
    client.flush();
  }

  private async connect(port: number, count: number): Promise<void> {
    while (this.clients.length < count) {
      const length = Math.min(OPENED_AT_ONCE, count - this.clients.length);
      const opened = Array.from({ length }, () => new LoadClient(this.shared, port));
      this.clients.push(...opened);
      await this.exchangeOn(opened, PING);
    }
  }

  /** The server closes first, or thousands of this side's ports would be left in TIME_WAIT. */
  private async quit(): Promise<void> {
    const { clients } = this;
    for (const client of clients) client.state = 'quitting';
    await this.exchangeOn(clients, QUIT);
    await this.runUntil(() => clients.every(({ state }) => state === 'closed'));
  }

  private exchangeOn(clients: readonly LoadClient[], exchange: Exchange): Promise<void> {
    const load = { exchanges: [exchange], draw: counting(), pipeline: 1, requests: clients.length };
    this.afterReplies = undefined;
    for (const client of clients) this.send(client, load, Infinity);
    return this.runUntil(() => this.answered === this.sent);
  }

  private async runUntil(isDone: () => boolean, flags: number = ALL_EVENTS): Promise<void> {
    const { loop } = this.shared;
    // That backend's sockets move only on Node's turn.
    const holdMs = loop.backend === 'node' ? 0 : HOLD_MS;
    for (let heard = performance.now(); ; await nextTurn()) {
      const { answered } = this;
      const start = performance.now();
      do {
        if (isDone()) return;
        loop.processEvents(flags);
      } while (performance.now() - start < holdMs);
      if (this.answered > answered) heard = start;
      else if (start - heard > SILENCE_LIMIT_MS) throw new Error('The server stopped answering.');
    }
  }
}
