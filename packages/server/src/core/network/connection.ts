import type { SocketAddress, Sockets } from '@tiny-redis/ae-core';
import {
  NEED_MORE,
  ProtocolError,
  RequestParser,
  type ChunkSource,
} from '@tiny-redis/resp/internal';
import type { ServerClock } from '../../base/clock.ts';
import type { Hooks } from '../../base/hooks.ts';
import type { Settings } from '../../config/settings.ts';
import type { Dispatcher } from '../dispatch/dispatcher.ts';
import type { Log } from '../../base/log.ts';
import { toByteString } from '../../base/text/byte-string.ts';
import { CHUNK_BYTES, type ChunkPool } from '../chunk-pool.ts';
import type { Client, Link } from '../dispatch/client.ts';
import { FLOAT_ZERO, type Stats } from '../stats.ts';
import type { Lookahead } from './lookahead.ts';
import { MAX_OUTPUT_BYTES } from '../../config/output-limits.ts';
import { MAX_QUERY_BYTES, QueryBuffer } from './query-buffer.ts';
import { ReplyBuffers, type ReplyOwner } from './reply-buffers.ts';

/** The most input and output that a client can make the server hold without a password. */
const UNAUTHENTICATED_INPUT = 1024 * 1024;
const UNAUTHENTICATED_OUTPUT = 64 * 1024;
/** Room for the places of this many arguments is not worth taking back. */
const MODEST_BOUNDS = 256;

/** The reader and writer that move a connection's bytes. */
export interface Transport {
  readonly sockets: Sockets;
  readonly isSecure: boolean;
  /** It has buffered requests that can run now. */
  scheduleRequests(connection: Connection): void;
  scheduleReplies(connection: Connection): void;
  /** Closes the socket. */
  drop(connection: Connection): void;
}

/** Where a connection is listed. `Clients` says what each member is for. */
export interface Roster {
  readonly withBuffers: Set<Connection>;
  readonly backlogged: Set<Connection>;
  readonly disconnections: { input: number; output: number };
  readonly onGrowth: Hooks<(connection: Connection, extra: number) => void>;
  create(chunks: ChunkSource): Client;
  remove(connection: Connection): void;
}

export interface ConnectionParts {
  readonly settings: Readonly<Settings>;
  readonly dispatcher: Dispatcher;
  readonly clients: Roster;
  readonly chunks: ChunkPool;
  readonly lookahead: Lookahead;
  readonly clock: ServerClock;
  readonly log: Log;
  readonly stats: Stats;
}

/** Uses what it can of some input, and returns the offset of the first byte left. */
export type Intake = (view: DataView, start: number, end: number) => number;

function formatAddress(address: SocketAddress): string {
  if ('path' in address) return `${toByteString(address.path)}:0`;
  return `${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}

/** A client's socket: it turns the bytes that arrive into requests, one after another. */
export class Connection implements Link, ReplyOwner {
  /** `closing` sends what is pending first; `doomed` closes at the next chance, without sending. */
  state: 'open' | 'closing' | 'doomed' | 'closed' = 'open';
  /** Monotonic milliseconds. */
  lastActive: number;
  /** When it joined `withBuffers`, while it is there. */
  buffersSince: number | undefined = undefined;
  readonly openedAt: number;
  readonly client: Client;
  readonly parser = new RequestParser();
  readonly input: QueryBuffer;
  readonly replyBuffers: ReplyBuffers;
  /** The size of the input whose requests are running, wherever it lies. */
  serving = 0;
  /** Takes the input in place of the usual request loop, as for a primary's stream. */
  intake: Intake | undefined = undefined;
  /** Hears of each empty line, by which a busy replica shows that it lives. */
  onEmptyLine: (() => void) | undefined = undefined;

  reads = 0;
  bytesIn = FLOAT_ZERO;
  bytesOut = FLOAT_ZERO;
  /** How often its input held whole requests, and how many in all. */
  pipelines = 0;
  pipelined = 0;

  // Whether it stands in the queues of its transport.
  awaitsRead = false;
  awaitsWrite = false;
  /** The socket is full, and a write event is set. */
  congested = false;
  /** The coalescer's window in which it last sent something. */
  window = 0;

  private overSoftLimitSince: number | undefined = undefined;

  constructor(
    readonly fd: number,
    private readonly transport: Transport,
    private readonly parts: ConnectionParts,
  ) {
    this.input = new QueryBuffer(parts.chunks);
    this.replyBuffers = new ReplyBuffers(parts.chunks, this);
    this.client = parts.clients.create(this.replyBuffers);
    this.client.link = this;
    // V8 takes a field that is set once for a constant, and would recompile at the first close.
    this.state = 'open';
    this.lastActive = this.openedAt = parts.clock.steady;
  }

  get address(): string {
    const local = this.localAddress;
    return local.endsWith(':0') ? local : this.addressBy('peerAddress');
  }

  get localAddress(): string {
    return this.addressBy('localAddress');
  }

  get isSecure(): boolean {
    return this.transport.isSecure;
  }

  get isOpen(): boolean {
    return this.state === 'open';
  }

  /** Whether its output will still be sent. */
  get isLive(): boolean {
    return this.state === 'open' || this.state === 'closing';
  }

  /** Whether its unread input and its queued requests together are more than it may hold. */
  private get exceedsInputLimit(): boolean {
    const { authenticated, queued, role } = this.client;
    const { clientQueryBufferLimit } = this.parts.settings;
    if (this.input.length > MAX_QUERY_BYTES) return true;
    const limit = authenticated ? clientQueryBufferLimit : UNAUTHENTICATED_INPUT;
    return role !== 'primary' && this.input.length + (queued?.bytes ?? 0) > limit;
  }

  get isLocal(): boolean {
    const { address } = this;
    return address !== '?:0' && /^127\.|^\[::1\]|:0$/.test(address);
  }

  /** Takes bytes from a buffer that will be reused. Whole requests run where they lie. */
  receive(view: DataView, start: number, end: number, skimmedTo: number): void {
    const { input } = this;
    this.lastActive = this.parts.clock.steady;
    if (input.length > 0) {
      input.append(view, start, end - start);
      return this.serveBuffered();
    }
    const stop = this.serve(view, start, end, skimmedTo);
    if (this.state !== 'open') return;
    if (stop < end) input.append(view, stop, end - stop);
    if (stop < end || this.parser.bounds.length > MODEST_BOUNDS) {
      this.parts.clients.withBuffers.add(this);
      this.buffersSince ??= this.lastActive;
    }
    this.reportGrowth(0);
  }

  serveBuffered(): void {
    const { input, parts } = this;
    if (this.exceedsInputLimit) {
      parts.log.warning(`Closing client that reached max query buffer length: ${this.address}`);
      return this.close();
    }
    let stop: number;
    try {
      stop = this.serve(input.view, input.start, input.end, 0);
    } finally {
      parts.lookahead.forget();
    }
    if (this.state !== 'open') return;
    input.advance(stop);
    this.reportGrowth(0);
  }

  resume(): void {
    if (this.input.length > 0) this.transport.scheduleRequests(this);
  }

  onOutput(): void {
    if (!this.congested) this.transport.scheduleReplies(this);
  }

  admitsOutput(bytes: number): boolean {
    if (this.isLive) {
      this.parts.clients.backlogged.add(this);
      this.enforceOutputLimit(bytes);
      this.reportGrowth(bytes);
    }
    if (this.isLive) return true;
    this.client.abandonReply();
    return false;
  }

  /** Dooms the connection if its output, with `extra` more bytes, is past a limit of its class. */
  enforceOutputLimit(extra: number): void {
    const { client, parts } = this;
    const { type } = client;
    const limit = parts.settings.clientOutputBufferLimit[type === 'primary' ? 'normal' : type];
    const hard = client.authenticated ? limit.hard || MAX_OUTPUT_BYTES : UNAUTHENTICATED_OUTPUT;
    // As in Redis, no limit is so low that it refuses what fits in one ordinary buffer.
    const bytes = client.output.pending + extra - CHUNK_BYTES;
    const now = parts.clock.elapsed;
    if (limit.soft > 0 && bytes >= limit.soft) this.overSoftLimitSince ??= now;
    else this.overSoftLimitSince = undefined;
    const overdue = now - (this.overSoftLimitSince ?? now) > limit.softSeconds * 1000;
    if (!this.isLive || (bytes < hard && !overdue)) return;
    parts.clients.disconnections.output++;
    this.doom('overcoming of output buffer limits');
  }

  /** Closes between commands, for when closing now would pull a list from under its reader. */
  doom(reason: string): void {
    this.parts.log.warning(`Client ${this.address} scheduled to be closed ASAP for ${reason}.`);
    this.state = 'doomed';
    this.transport.scheduleReplies(this);
  }

  closeAfterReply(): void {
    if (this.state !== 'open') return;
    this.state = 'closing';
    this.transport.scheduleReplies(this);
  }

  close(): void {
    if (this.state === 'closed') return;
    if (this.exceedsInputLimit) this.parts.clients.disconnections.input++;
    this.state = 'closed';
    this.transport.drop(this);
    this.parts.clients.remove(this);
    this.client.reply.clear();
    this.input.release(this.serving > 0 || this.intake !== undefined);
  }

  /** Gives back the memory that the client is not using. */
  releaseBuffers(): void {
    if (this.input.length > 0 || this.client.suspended) return;
    this.parts.clients.withBuffers.delete(this);
    this.buffersSince = undefined;
    this.input.release();
    this.parser.reset();
    this.client.args.unload();
  }

  /** Runs requests while the client can take them, and returns the offset of the first one left. */
  private serve(view: DataView, start: number, end: number, skimmedTo: number): number {
    if (this.intake !== undefined) return this.intake(view, start, end);
    const { client, parser } = this;
    const { dispatcher, settings, lookahead, stats } = this.parts;
    const before = this.pipelined;
    stats.inputRuns++;
    parser.maxBulkLength = settings.protoMaxBulkLen;
    let at = start;
    let skimmed = skimmedTo;
    this.serving = end - start;
    try {
      while (at < end && this.state === 'open' && !client.suspended) {
        parser.unauthenticated = !client.authenticated;
        const next = parser.parse(view, at, end);
        if (next === NEED_MORE) break;
        if (at >= skimmed) {
          skimmed = lookahead.skim(client.db, view, at, end);
          lookahead.fetch();
        }
        at = next;
        if (parser.count === 0) {
          this.onEmptyLine?.();
          continue;
        }
        if (this.pipelined++ === before) {
          this.pipelines++;
          stats.pipelines++;
        }
        stats.pipelined++;
        client.args.point(parser.view, parser.base, parser.bounds, parser.count);
        if (client.isSilenced) client.countSilentRequest();
        dispatcher.process(client);
      }
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.parts.log.verbose(`${error.message} from client ${this.address}`);
      if (client.isSilenced) client.countSilentRequest();
      dispatcher.replyError(client, `ERR ${error.message}`);
      this.closeAfterReply();
    }
    this.serving = 0;
    return at;
  }

  private reportGrowth(extra: number): void {
    const { listeners } = this.parts.clients.onGrowth;
    for (let i = 0; i < listeners.length; i++) listeners[i](this, extra);
  }

  private addressBy(call: 'localAddress' | 'peerAddress'): string {
    try {
      return this.state === 'closed' ? '?:0' : formatAddress(this.transport.sockets[call](this.fd));
    } catch {
      // The peer has reset the connection.
      return '?:0';
    }
  }
}
