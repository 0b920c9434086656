import type { ClusterNode } from '../model/node.ts';
import type { Header } from '../wire/packet.ts';
import type { Context } from './context.ts';
import type { Pings } from './pings.ts';

/** Both sides give up after this many milliseconds. */
const TIME_LIMIT = 5000;

type Stage =
  /** A primary holds its writes for this replica. */
  | { readonly name: 'holding'; readonly replica: ClusterNode }
  /** A replica waits for its primary's final offset, and then until it has come as far. */
  | { readonly name: 'catching up'; offset?: number }
  /** A replica may stand for election although its primary is up. */
  | { readonly name: 'ready' };

/** A handover that loses no write: the primary stands still until its replica has all of them. */
export class ManualFailover {
  readonly #context: Context;
  readonly #pings: Pings;
  #stage: Stage | undefined;
  #deadline = 0;

  constructor(context: Context, pings: Pings) {
    this.#context = context;
    this.#pings = pings;
  }

  get active(): boolean {
    return this.#stage !== undefined;
  }

  get ready(): boolean {
    return this.#stage?.name === 'ready';
  }

  request(primary: ClusterNode): void {
    const { links, outbox } = this.#context;
    this.#begin({ name: 'catching up' });
    outbox.send(links.to(primary), { type: 'mfstart', header: outbox.header() });
  }

  force(): void {
    this.#begin({ name: 'ready' });
  }

  requestedBy(replica: ClusterNode): void {
    const { view, host, outbox } = this.#context;
    if (replica.primary !== view.myself || !view.myself.isPrimary) return;
    host.log('notice', `Manual failover requested by replica ${replica.label}.`);
    this.#begin({ name: 'holding', replica });
    // The pause must outlast the attempt even if the tick that ends both comes late.
    host.pauseWrites(2 * TIME_LIMIT);
    outbox.paused = true;
    this.#pings.ping(replica);
  }

  hear(sender: ClusterNode, { paused, offset }: Header): void {
    const stage = this.#stage;
    if (stage?.name !== 'catching up' || sender !== this.#context.view.myself.primary) return;
    if (paused) stage.offset = offset;
  }

  tick(): void {
    this.advance();
    if (this.#stage?.name === 'holding') this.#pings.ping(this.#stage.replica);
  }

  advance(): void {
    const { host } = this.#context;
    const stage = this.#stage;
    if (!stage) return;
    if (host.now() > this.#deadline) {
      host.log('warning', 'Manual failover timed out.');
      this.end();
    } else if (stage.name === 'catching up' && stage.offset === host.replication.offset()) {
      // A stream may begin at 0 with any data, so offsets agree before the first sync too.
      if (host.replication.silence() === Infinity) return;
      host.log('notice', 'All master replication stream processed, manual failover can start.');
      this.#stage = { name: 'ready' };
    }
  }

  end(): void {
    const { host, outbox } = this.#context;
    this.#stage = undefined;
    if (!outbox.paused) return;
    outbox.paused = false;
    host.resumeWrites();
  }

  #begin(stage: Stage): void {
    this.#stage = stage;
    this.#deadline = this.#context.host.now() + TIME_LIMIT;
  }
}
