import { textOf } from '@tiny-redis/resp/internal';
import { cpuUsage } from '../../base/system.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { requestBytes } from '../../core/dispatch/request-bytes.ts';
import type { Options } from './options.ts';
import { Ranking } from './ranking.ts';

/** Rankings lie on V8's heap, so a longer key goes by its beginning. */
const LONGEST_KEY = 1024;

export type SessionParts = CoreParts<'dispatcher' | 'clock' | 'keyspace'>;

function count(total: { microseconds: number; bytes: number }, ms: number, bytes: number): void {
  total.microseconds += ms * 1000;
  total.bytes += bytes;
}

/** One spell of measuring. It hangs on the dispatcher from its making until it stops. */
export class Session {
  readonly byMicroseconds = new Ranking();
  readonly byBytes = new Ranking();
  /** In Unix milliseconds. */
  readonly startTime: number;
  /** Of all commands, with keys or without. */
  readonly all = { microseconds: 0, bytes: 0 };
  /** Of the commands in the chosen slots, and of those among them that were looked at. */
  readonly selected = { microseconds: 0, bytes: 0 };
  readonly sampled = { microseconds: 0, bytes: 0 };
  /** The bytes that went into the ranking. */
  rankedBytes = 0;

  private readonly since: number;
  private readonly cpuBefore = cpuUsage();
  private end: { elapsed: number; cpu: NodeJS.CpuUsage } | undefined = undefined;
  /** The client whose unit began last, and how much of its output is accounted for. */
  private client: Client | undefined = undefined;
  private replied = 0;

  constructor(
    readonly options: Options,
    private readonly parts: SessionParts,
  ) {
    this.startTime = Math.floor(parts.clock.now);
    this.since = parts.clock.elapsed;
    parts.dispatcher.beforeUnit.add(this.beforeUnit);
    parts.dispatcher.afterCall.add(this.afterCall);
  }

  get isActive(): boolean {
    return this.end === undefined;
  }

  get durationMs(): number {
    return Math.floor((this.end ?? this.parts.clock).elapsed - this.since);
  }

  /** What the whole process has taken meanwhile. */
  get cpuMs(): { user: number; system: number } {
    const now = this.end?.cpu ?? cpuUsage();
    const spent = (kind: 'user' | 'system'): number =>
      Math.floor((now[kind] - this.cpuBefore[kind]) / 1000);
    return { user: spent('user'), system: spent('system') };
  }

  stop(): void {
    const { dispatcher, clock } = this.parts;
    this.end ??= { elapsed: clock.elapsed, cpu: cpuUsage() };
    this.client = undefined;
    dispatcher.beforeUnit.remove(this.beforeUnit);
    dispatcher.afterCall.remove(this.afterCall);
  }

  private readonly beforeUnit = (client: Client): void => {
    this.client = client;
    this.replied = client.output.pending;
  };

  /** A script counts as a whole, for the keys that it declares, and a transaction by its commands. */
  private readonly afterCall = (client: Client, command: Command, ms: number): void => {
    if (client.link === undefined || command.name === 'exec') return;
    const { args, output } = client;
    const sent = client === this.client ? Math.max(0, output.pending - this.replied) : 0;
    this.beforeUnit(client);
    // A blocked request runs again, and its bytes count then.
    const bytes = client.suspended ? 0 : requestBytes(args) + sent;
    const { cpu, net, sample, slots } = this.options;
    count(this.all, ms, bytes);
    if (slots?.has(client.hashSlot) === false) return;
    count(this.selected, ms, bytes);
    if (sample > 1 && this.parts.keyspace.storage.random.fraction() * sample >= 1) return;
    count(this.sampled, ms, bytes);
    const keys = command.keysOf(args);
    if (keys === undefined || keys.length === 0) return;
    this.rankedBytes += bytes;
    for (const { index } of keys) {
      const { view, start, length } = args.at(index);
      const key = textOf({ view, start, length: Math.min(length, LONGEST_KEY) });
      if (cpu) this.byMicroseconds.add(key, (ms * 1000) / keys.length);
      if (net) this.byBytes.add(key, bytes / keys.length);
    }
    // The time is not the next command's.
    this.parts.clock.measure();
  };
}
