import { emptySlice, point } from '@tiny-redis/keyspace/internal';
import { NEED_MORE, ProtocolError, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../clients/client.ts';
import type { Connection } from '../../clients/connection.ts';
import { MAX_QUERY_BYTES, QueryBuffer } from '../../clients/query-buffer.ts';
import { SilencedWriter } from '../../clients/silenced-writer.ts';
import type { Command } from '../../dispatch/command.ts';
import { writeParts } from '../../dispatch/effects.ts';
import { belongsInLog } from '../../persistence/aof/replayer.ts';
import type { OpenSocket } from '../../tls/tls.ts';
import { FlushedOffset } from './flushed-offset.ts';
import type { ReplicaParts } from './parts.ts';

const ACK_PERIOD_MS = 1000;
/** What a stream holds beside changes to data. */
const STEERING: ReadonlySet<string> = new Set(['multi', 'exec', 'discard', 'replconf']);

/** A primary reads no replies, but an error among them means that the data may now differ. */
class UnsentReplies extends SilencedWriter {
  constructor(
    output: ReplyWriter,
    private readonly onError: (text: string) => void,
  ) {
    super(output, () => {});
  }

  override error(text: string): void {
    this.onError(text);
  }
}

/** Whether the replica has to do without its stream, since it could not keep the writes. */
export function diskForbids({
  dispatcher,
  config,
}: ReplicaParts<'dispatcher' | 'config'>): boolean {
  return !config.values.replicaIgnoreDiskWriteErrors && dispatcher.checks.get('disk') !== undefined;
}

function adopt({ network, fd }: OpenSocket, { clients }: ReplicaParts<'clients'>): Connection {
  // This server made the call, so protected mode, which judges a client by its link, has no say.
  const { listeners } = clients.onConnect;
  clients.onConnect.listeners = [];
  try {
    return network.adopt(fd);
  } finally {
    clients.onConnect.listeners = listeners;
  }
}

/** The client that sends the primary's stream. Only what has been applied enters the history. */
export class PrimaryLink {
  readonly connection: Connection;
  /** Monotonic milliseconds. */
  lastHeard: number;
  /** The stream could not be read, so asking for the same bytes again would not help. */
  garbled = false;

  private readonly client: Client;
  private readonly flushed: FlushedOffset;
  /** The bytes of a transaction whose EXEC has not come. */
  private readonly uncounted: QueryBuffer;
  private readonly lent = emptySlice();
  private lastAck = 0;
  private reportedFlushed: number | undefined = undefined;
  private panicked = false;

  constructor(
    socket: OpenSocket,
    private readonly parts: ReplicaParts,
  ) {
    this.uncounted = new QueryBuffer(parts.chunks);
    const connection = (this.connection = adopt(socket, parts));
    const client = (this.client = connection.client);
    client.role = 'primary';
    client.replaying = true;
    client.db = parts.keyspace.databases[parts.history.selectedDb] ?? client.db;
    client.reply = new UnsentReplies(client.output, (text) => this.reportFailure(text));
    connection.parser.maxBulkLength = MAX_QUERY_BYTES;
    connection.intake = (view, start, end) => this.take(view, start, end);
    this.flushed = new FlushedOffset(parts);
    this.lastHeard = parts.clock.elapsed;
    parts.persistence.aof.log.appender.onSynced.add(this.onFlushed);
  }

  /** The offset of the last byte that has arrived. */
  get readOffset(): number {
    return this.parts.history.offset + this.uncounted.length + this.connection.input.length;
  }

  acknowledge(): void {
    const { history, clock } = this.parts;
    if (!this.connection.isOpen) return;
    const flushed = (this.reportedFlushed = this.flushed.value);
    const words = ['REPLCONF', 'ACK', history.offset];
    if (flushed !== undefined) words.push('FACK', flushed);
    this.client.output.array(words.length);
    writeParts(this.client.output, words);
    this.lastAck = clock.elapsed;
  }

  /** The cron's part. */
  tick(): void {
    const { clock, config } = this.parts;
    if (clock.elapsed - this.lastHeard > config.values.replTimeout * 1000) {
      this.drop('MASTER timeout: no data nor PING received');
    } else if (clock.elapsed - this.lastAck >= ACK_PERIOD_MS) this.acknowledge();
  }

  /** Its connection has closed. */
  release(): void {
    this.parts.persistence.aof.log.appender.onSynced.remove(this.onFlushed);
    this.parts.turn.background.remove(this.resume);
    this.client.output.clear();
  }

  /** A pause keeps the data still, and a slow script must see no change but its own. */
  private get mustWait(): boolean {
    return this.parts.pause.scope !== undefined || this.parts.dispatcher.current !== undefined;
  }

  private readonly resume = (): void => {
    if (this.mustWait) return;
    this.parts.turn.background.remove(this.resume);
    this.connection.resume();
  };

  private readonly onFlushed = (): void => {
    if (this.flushed.value !== this.reportedFlushed) this.acknowledge();
  };

  private drop(reason: string): void {
    this.parts.log.warning(`${reason}, so the link to the primary is dropped.`);
    this.connection.close();
  }

  private take(view: DataView, start: number, end: number): number {
    const { connection, client, parts } = this;
    const { parser } = connection;
    this.lastHeard = parts.clock.elapsed;
    if (this.mustWait) {
      parts.turn.background.add(this.resume);
      return start;
    }
    if (diskForbids(parts)) this.drop('Writes cannot be stored on disk');
    let at = start;
    try {
      while (at < end && connection.isOpen && !client.suspended) {
        const next = parser.parse(view, at, end);
        if (next === NEED_MORE) break;
        if (parser.count > 0) this.apply();
        if (this.panicked) parts.lifecycle.stop();
        else this.count(view, at, next - at);
        at = next;
      }
    } catch (error) {
      this.garbled = true;
      if (!(error instanceof ProtocolError)) throw error;
      this.drop(`The primary's stream cannot be read (${error.message})`);
    }
    parts.counters.bytesIn += at - start;
    this.flushed.mark();
    return at;
  }

  /** The primary has accepted the command, so no check of this server may refuse it. */
  private apply(): void {
    const { client } = this;
    const { commands, dispatcher } = this.parts;
    const { args } = client;
    args.load(this.connection.parser);
    const command = (client.command = commands.find(args));
    if (command === undefined || !command.accepts(args.count)) {
      dispatcher.refuse(client, commands.faultOf(args, command).message);
    } else if (!belongsInLog(command) && !STEERING.has(command.name)) {
      dispatcher.refuse(client, 'ERR this command has no place in a replication stream');
    } else if (dispatcher.checks.get('transaction')?.(client, command) !== true) this.run(command);
  }

  /** The primary saw its keys as alive when it ran the command, however late that arrives. */
  private run(command: Command): void {
    const { dispatcher, keyspace } = this.parts;
    keyspace.expiry.loading = true;
    try {
      dispatcher.runUnit(this.client, command);
    } finally {
      keyspace.expiry.loading = false;
    }
  }

  private count(view: DataView, start: number, length: number): void {
    const { client, uncounted, lent } = this;
    const { history } = this.parts;
    if (client.transaction !== undefined) return uncounted.append(view, start, length);
    if (uncounted.length > 0) {
      history.append(point(lent, uncounted.view, uncounted.start, uncounted.length));
      uncounted.release();
    }
    history.selectedDb = client.db.id;
    history.append(point(lent, view, start, length));
  }

  private reportFailure(text: string): void {
    const { log, config, counters } = this.parts;
    const { propagationErrorBehavior, replicaReadOnly } = config.values;
    const name = this.client.command?.name ?? this.client.args.excerpt(0, 64);
    counters.failedCommands++;
    log.warning(
      `== CRITICAL == The command '${name}' from the primary failed here, so the data may differ: ${text}`,
    );
    // On a writable replica, its own clients may be the cause.
    if (propagationErrorBehavior === 'ignore' || !replicaReadOnly) return;
    log.warning(`Stopping, since propagation-error-behavior is ${propagationErrorBehavior}.`);
    this.panicked = true;
  }
}
