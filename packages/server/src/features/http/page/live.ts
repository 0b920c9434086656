import { monotonicNow } from '@tiny-redis/ae-core/internal';
import type { EventStream, Figures, Frame } from '@tiny-redis/http/internal';
import type { CoreParts } from '../../../core/core.ts';
import type { MemoryUsage } from '../../eviction/usage.ts';
import type { SlowLog } from '../../monitoring/slow-log.ts';
import { CommandFeed, slowCalls, versionOf } from './calls.ts';
import { LoopMeter } from './loop-meter.ts';
import type { PageClient, PageClients } from './clients.ts';

const FRAME_MS = 500;

export type LiveParts = CoreParts<
  'loop' | 'turn' | 'cron' | 'clock' | 'stats' | 'dispatcher' | 'clients' | 'keyspace'
>;

export interface PageNeeds {
  readonly eviction: { readonly usage: MemoryUsage };
  readonly monitoring: { readonly slowLog: SlowLog };
}

export interface Viewer {
  readonly page: PageClient;
  readonly stream: EventStream;
  /** The slow log that it has been sent. */
  slowVersion?: string;
}

/** Watches the server for the open pages, from the first one's coming until `stop`. */
export class Live {
  readonly viewers = new Set<Viewer>();

  private readonly meter: LoopMeter;
  private readonly feed: CommandFeed;
  private readonly timer: number;
  private since = monotonicNow();
  private commands: number;
  private ownCommands: number;

  constructor(
    private readonly parts: LiveParts,
    private readonly needs: PageNeeds,
    private readonly pages: PageClients,
  ) {
    this.meter = new LoopMeter(parts);
    this.feed = new CommandFeed(parts, pages);
    this.commands = parts.stats.commands;
    this.ownCommands = pages.calls;
    this.timer = parts.loop.createTimeEvent(FRAME_MS, () => {
      this.broadcast();
      return FRAME_MS;
    });
  }

  stop(): void {
    this.meter.stop();
    this.feed.stop();
    this.parts.loop.deleteTimeEvent(this.timer);
  }

  /** It gets a first frame at once. */
  add(viewer: Viewer): void {
    const figures = this.figures({
      count: 0,
      total: [0, 0, 0, 0, 0],
      longest: [0, 0, 0, 0, 0],
      latest: [],
    });
    this.viewers.add(viewer);
    this.send(viewer, { ms: 0, figures, feed: { calls: [], missed: 0 } });
  }

  private broadcast(): void {
    const { commands } = this.parts.stats;
    const ms = monotonicNow() - this.since;
    const ran = commands - this.commands - (this.pages.calls - this.ownCommands);
    this.since += ms;
    this.commands = commands;
    this.ownCommands = this.pages.calls;
    const figures = { ...this.figures(this.meter.take()), rate: (1000 * Math.max(0, ran)) / ms };
    const frame = { ms, figures, feed: this.feed.take() };
    for (const viewer of this.viewers) this.send(viewer, frame);
  }

  private figures(loop: Figures['loop']): Figures {
    const { clients, keyspace } = this.parts;
    const { usage } = this.needs.eviction;
    return {
      memory: usage.limited + usage.exempt,
      clients: clients.connected.size - this.pages.count,
      databases: keyspace.databases
        .filter(({ size }) => size > 0)
        .map(({ id, size }) => [id, size]),
      loop,
    };
  }

  /** Rights are asked for each frame, since they may change while a page is open. */
  private send(viewer: Viewer, { ms, figures, feed }: Frame): void {
    const { page, stream } = viewer;
    const { slowLog } = this.needs.monitoring;
    const version = page.may('slowlog', 'get') ? versionOf(slowLog) : '';
    const changed = version !== viewer.slowVersion;
    viewer.slowVersion = version;
    const frame: Frame = {
      ms,
      figures: page.may('info') ? figures : null,
      feed: page.may('monitor') ? feed : null,
      ...(changed && { slowLog: version === '' ? null : slowCalls(slowLog) }),
    };
    stream.send(JSON.stringify(frame));
  }
}
