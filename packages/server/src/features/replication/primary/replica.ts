import type { Slice } from '@tiny-redis/keyspace/internal';
import { ReplyWriter, sliceOf } from '@tiny-redis/resp/internal';
import { CHUNK_BYTES } from '../../../core/chunk-pool.ts';
import type { Connection } from '../../../core/network/connection.ts';
import { MAX_OUTPUT_BYTES } from '../../../config/output-limits.ts';
import { countedChunks } from '../counted-chunks.ts';
import type { Parts } from '../directives.ts';
import type { Address } from '../role.ts';

/** The most of a snapshot that stands in a replica's output. */
const WINDOW_BYTES = 1024 * 1024;

/** What a connection has said of itself with REPLCONF, before it asks for the stream. */
export interface Introduction {
  host?: string;
  port?: number;
  /** It can read a snapshot that ends in a mark, whose length is not known beforehand. */
  readsToMark?: boolean;
  /** It understands a new id after CONTINUE. */
  takesNewId?: boolean;
  /** It wants a snapshot, and no stream after it. */
  snapshotOnly?: boolean;
  functionsOnly?: boolean;
}

/**
 * - `waiting`: for a snapshot to start.
 * - `spooling`: its snapshot is being written to a file.
 * - `sending`: its snapshot is on its way.
 * - `loading`: it has been sent the mark, and nothing may follow until it says that it has seen it.
 * - `streaming`: writes go straight to its output.
 */
export type Phase = 'waiting' | 'spooling' | 'sending' | 'loading' | 'streaming';

export type ReplicaParts = Parts<'chunks' | 'clients' | 'clock' | 'config' | 'ledger'>;

/** A replica, as its primary sees it. */
export class Replica {
  phase: Phase = 'waiting';
  /** How far it has applied the stream, and flushed it to its log; -1 until it says. */
  applied = -1;
  flushed = -1;
  /** Monotonic milliseconds. */
  readonly arrivedAt: number;
  /** While it loads its snapshot it has no offset to tell, and an empty line counts instead. */
  acknowledgedAt: number;
  /** When its snapshot last moved, or had nothing to move. */
  progressedAt: number;
  readonly address: Address;

  /** The part of its snapshot that is ready, and that its output has no room for yet. */
  readonly payload: ReplyWriter;
  /** How much of `payload` is there only because writes had keys read ahead of the walk. */
  private forced = 0;
  /** The writes since its snapshot began. */
  private readonly held: ReplyWriter;
  private overSoftLimitSince: number | undefined = undefined;

  /** `acknowledges` is false for one that came with SYNC, which knows of no offsets. */
  constructor(
    readonly connection: Connection,
    readonly wishes: Readonly<Introduction>,
    readonly acknowledges: boolean,
    private readonly parts: ReplicaParts,
    private readonly traffic: { bytes: number },
  ) {
    const peer = connection.address.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
    this.address = { host: wishes.host ?? peer, port: wishes.port ?? 0 };
    this.arrivedAt = this.acknowledgedAt = this.progressedAt = parts.clock.elapsed;
    connection.onEmptyLine = () => (this.acknowledgedAt = parts.clock.elapsed);
    const chunks = countedChunks(parts, 'exempt');
    this.payload = new ReplyWriter(chunks);
    this.held = new ReplyWriter(chunks);
  }

  get name(): string {
    return `${this.address.host}:${this.address.port}`;
  }

  get isOnline(): boolean {
    return this.phase === 'loading' || this.phase === 'streaming';
  }

  /** Whole seconds since it last acknowledged. */
  get lag(): number {
    return Math.floor((this.parts.clock.elapsed - this.acknowledgedAt) / 1000);
  }

  get unsent(): number {
    return this.payload.pending + this.held.pending + this.connection.client.output.pending;
  }

  /** Takes the next bytes of the stream. */
  feed(bytes: Slice): void {
    if (this.phase === 'streaming') return this.send(bytes);
    if (this.phase === 'waiting' || this.wishes.snapshotOnly) return;
    if (this.admits(bytes.length)) this.held.raw(bytes);
  }

  send(bytes: Slice): void {
    if (!this.connection.isOpen) return;
    this.traffic.bytes += bytes.length;
    this.connection.client.output.raw(bytes);
  }

  sendText(text: string): void {
    this.send(sliceOf(text));
  }

  /** Takes the next bytes of its snapshot. Those `forced` by a write count against its limit. */
  queue(bytes: Slice, forced: boolean): void {
    if (!this.admits(forced ? bytes.length : 0)) return;
    if (forced) this.forced += bytes.length;
    this.payload.raw(bytes);
  }

  /** Tops its output up from the snapshot, staying clear of its limits. Returns whether any moved. */
  advance(): boolean {
    const { hard, soft } = this.parts.config.values.clientOutputBufferLimit.replica;
    const share = Math.min(hard || Infinity, soft || Infinity) / 2;
    const window = Math.floor(Math.max(CHUNK_BYTES / 2, Math.min(WINDOW_BYTES, share)));
    const room = window - this.connection.client.output.pending;
    if (room <= 0 || this.payload.pending === 0) return false;
    this.move(this.payload, room);
    this.forced = Math.min(this.forced, this.payload.pending);
    this.progressedAt = this.parts.clock.elapsed;
    return true;
  }

  /** Sends the writes that were held, and from now on each as it comes. */
  startStream(): void {
    this.phase = 'streaming';
    this.move(this.held, Infinity);
  }

  /** Dooms the connection if what is held for it, with `extra` more bytes, is past its limits. */
  admits(extra: number): boolean {
    const { clients, clock, config } = this.parts;
    if (!this.connection.isLive) return false;
    const { hard, soft, softSeconds } = config.values.clientOutputBufferLimit.replica;
    const bytes = this.held.pending + this.forced + extra - CHUNK_BYTES;
    if (soft > 0 && bytes >= soft) this.overSoftLimitSince ??= clock.elapsed;
    else this.overSoftLimitSince = undefined;
    const overdue = clock.elapsed - (this.overSoftLimitSince ?? clock.elapsed) > softSeconds * 1000;
    if (bytes < (hard || MAX_OUTPUT_BYTES) && !overdue) return true;
    clients.disconnections.output++;
    this.connection.doom('overcoming of output buffer limits');
    this.release();
    return false;
  }

  release(): void {
    this.payload.clear();
    this.held.clear();
  }

  private move(queue: ReplyWriter, most: number): void {
    for (let left = Math.min(most, queue.pending); left > 0;) {
      const length = Math.min(left, queue.segmentLength(0));
      this.send({ view: queue.segmentView(0), start: queue.segmentStart(0), length });
      queue.consume(length);
      left -= length;
    }
  }
}
