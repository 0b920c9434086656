import type { Database } from '@tiny-redis/keyspace/internal';
import { ReplyWriter, type ChunkSource } from '@tiny-redis/resp/internal';
import type { Release } from '../../base/release.ts';
import { Args } from './args.ts';
import { FLAG, type Declared } from './declaration.ts';
import type { Effects } from './effects.ts';
import { OutputLimitError } from './errors.ts';
import type { ClientType } from '../../config/output-limits.ts';
import { SilencedWriter } from './silenced-writer.ts';

/** The hash slot of a request that names no key, and of any outside cluster mode. */
export const NO_SLOT = -1;

/** What the rest of the server may ask of a client's socket. */
export interface Link {
  /** The peer, as `ip:port`. */
  readonly address: string;
  readonly localAddress: string;
  /** Whether the peer is on this machine. */
  readonly isLocal: boolean;
  /** Whether it came by TLS. */
  readonly isSecure?: boolean;
  /** False once it takes no more requests. */
  readonly isOpen: boolean;
  close(): void;
  /** Reads no more requests, and closes once the replies so far have left. */
  closeAfterReply(): void;
  /** Goes on with the requests that waited while the client was suspended. */
  resume(): void;
}

/** Keeps a client's output waiting. */
export interface ReplyGate {
  /** How many of the pending bytes may leave. The writer takes off what it sends. */
  sendable: number;
}

/** Requests that are held back. Their bytes count as the client's input. */
export interface Queued {
  readonly length: number;
  readonly bytes: number;
  /** Each request holds only during its visit. */
  forEach(visit: (command: Declared<Client>, args: Args) => void): void;
}

/** One conversation with the server. A command receives it, and takes what it needs. */
export class Client {
  /** The request being answered. */
  args = new Args();
  /** Where replies are written: `output`, unless CLIENT REPLY has silenced them. */
  reply: ReplyWriter;
  /** What will be sent. */
  readonly output: ReplyWriter;
  replyGate: ReplyGate | undefined = undefined;
  /** How many more requests begin in silence. */
  private silentRequests = 0;
  /** The command being run, or else the last one. */
  command: Declared<Client> | undefined = undefined;
  /** A client without one, such as a script's, has its replies read by whoever made it. */
  link: Link | undefined = undefined;
  /** In cluster mode, where the keys of its request belong. A transaction's commands share it. */
  hashSlot: number = NO_SLOT;
  /** Whether one of its requests is running. */
  running = false;
  /** Its request waits for something, and later requests wait behind it. */
  suspended = false;
  /**
   * How long its unfinished command has run, without the time that it has waited. Were it an integer
   * at first, V8 would reshape the clients, and recompile when the next one connects.
   */
  callMs = -0;
  /** How many commands it has run, with those of its scripts. */
  calls = 0;
  /** The requests that it has sent to be run as one unit, until they have all run. */
  queued: Queued | undefined = undefined;
  /** How many names it listens to. With any, its output has the limits of a subscriber. */
  subscriptions = 0;
  /** For a script's client, the one that ran the script. */
  caller: Client | undefined = undefined;
  /** It repeats what a file or a primary has accepted, so no limit or policy may refuse that. */
  replaying = false;
  /** A replica takes the stream of writes; the primary sends it. */
  role: 'normal' | 'replica' | 'primary' = 'normal';
  /** It is sent output that no request asks for, without being a subscriber. */
  awaitsPushes = false;
  /** Until it is, it may send and hold only a little. */
  authenticated = true;
  /** What features keep for it, each behind a `ClientSlot`. */
  readonly slots: unknown[] = [];

  name = '';
  libraryName = '';
  libraryVersion = '';

  constructor(
    readonly id: number,
    public db: Database,
    readonly effects: Effects,
    readonly release: Release,
    chunks: ChunkSource,
  ) {
    this.reply = this.output = new ReplyWriter(chunks);
  }

  get type(): ClientType {
    return this.role === 'normal' && this.subscriptions > 0 ? 'pubsub' : this.role;
  }

  /** Whether it may use an option that came with a version. What is replayed may use any. */
  knows(since: string): boolean {
    return this.release.has(since) || (this.caller ?? this).replaying;
  }

  get isSilenced(): boolean {
    return this.reply !== this.output;
  }

  /** Drops the replies to this request and so many more. */
  silence(requests: number): void {
    this.silentRequests = Math.max(this.silentRequests, requests);
    if (!this.isSilenced) this.reply = new SilencedWriter(this.output, () => this.abandonReply());
  }

  endSilence(): void {
    this.silentRequests = 0;
    this.output.protocol = this.reply.protocol;
    this.reply = this.output;
  }

  /** A request of a silenced client begins. */
  countSilentRequest(): void {
    if (this.silentRequests-- === 0) this.endSilence();
    else if (this.reply instanceof SilencedWriter) this.reply.dropped = 0;
  }

  /**
   * Ends the running command, whose reply nobody will get, if it only reads. One that writes has to
   * finish, and what it sends is bounded by the data that it takes.
   */
  abandonReply(): void {
    if (this.running && (this.command?.flags ?? 0) & FLAG.readonly) throw new OutputLimitError();
  }

  /** Whether its commands come from a file that is being loaded. */
  get replaysFile(): boolean {
    return this.replaying && (this.caller ?? this).link === undefined;
  }

  /** Whether its commands may wait. */
  get mayBlock(): boolean {
    return this.link !== undefined && this.queued === undefined && !this.replaying;
  }

  /** Whether it has reason to be silent, so that `timeout` does not apply. */
  get mayIdle(): boolean {
    return this.suspended || this.subscriptions > 0 || this.awaitsPushes || this.role !== 'normal';
  }

  /** Whether its request, or the one that runs its script, comes from a primary or a file. */
  get servesReplay(): boolean {
    return (this.caller ?? this).replaying;
  }
}

/** A place on every client for what one feature keeps there. `Clients.slot` makes one. */
export class ClientSlot<Value> {
  constructor(private readonly index: number) {}

  get(client: Client): Value | undefined {
    return client.slots[this.index] as Value | undefined;
  }

  set(client: Client, value: Value | undefined): void {
    client.slots[this.index] = value;
  }
}
