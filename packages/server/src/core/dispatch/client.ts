import type { Database } from '@tiny-redis/keyspace/internal';
import { ReplyWriter, type ChunkSource } from '@tiny-redis/resp/internal';
import type { User } from '../../features/acl/user.ts';
import { Args } from './args.ts';
import { FLAG, type Command } from './command.ts';
import type { Effects } from './effects.ts';
import { OutputLimitError } from './errors.ts';
import type { Transaction } from '../../features/transactions/transaction.ts';
import type { ClientType } from '../../config/output-limits.ts';
import { SilencedWriter } from './silenced-writer.ts';

/** What the rest of the server may ask of a client's socket. */
export interface Link {
  /** The peer, as `ip:port`. */
  readonly address: string;
  readonly localAddress: string;
  /** Whether the peer is on this machine. */
  readonly isLocal: boolean;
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
  command: Command | undefined = undefined;
  /** A client without one, such as a script's, has its replies read by whoever made it. */
  link: Link | undefined = undefined;
  /** Whether one of its requests is running. */
  running = false;
  /** Its request waits for something, and later requests wait behind it. */
  suspended = false;
  /** How long its unfinished command has run, without the time that it has waited. */
  callMs = 0;
  /** Its open transaction, from MULTI until EXEC has finished. */
  transaction: Transaction | undefined = undefined;
  /** How many channels and patterns it listens to. */
  subscriptions = 0;
  /** For a script's client, the one that ran the script. */
  caller: Client | undefined = undefined;
  /** It repeats what a file or a primary has accepted, so no limit or policy may refuse that. */
  replaying = false;
  /** A replica takes the stream of writes; the primary sends it. */
  role: 'normal' | 'replica' | 'primary' = 'normal';
  /** Where its last write ends in the replication stream. */
  streamOffset = 0;
  /** Whether the server that it talks to is a replica. */
  onReplica = false;
  /** It has sent MONITOR. */
  monitoring = false;
  /** Whose rights apply. A client without one may do anything. */
  user: User | undefined = undefined;
  authenticated = true;
  /** `maxmemory-clients` neither counts nor closes it. */
  noEvict = false;
  /** Its commands leave the access times of keys alone. */
  noTouch = false;

  name = '';
  libraryName = '';
  libraryVersion = '';

  constructor(
    readonly id: number,
    public db: Database,
    readonly effects: Effects,
    chunks: ChunkSource,
  ) {
    this.reply = this.output = new ReplyWriter(chunks);
  }

  get type(): ClientType {
    return this.role === 'normal' && this.subscriptions > 0 ? 'pubsub' : this.role;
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
    return this.link !== undefined && this.transaction === undefined && !this.replaying;
  }

  /** Whether it has reason to be silent, so that `timeout` does not apply. */
  get mayIdle(): boolean {
    return this.suspended || this.subscriptions > 0 || this.monitoring || this.role !== 'normal';
  }
}
