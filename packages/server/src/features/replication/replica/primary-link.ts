import { emptySlice, OutOfMemoryError, point } from '@tiny-redis/keyspace/internal';
import { NEED_MORE, ProtocolError, ReplyWriter } from '@tiny-redis/resp/internal';
import type { OpenSocket } from '../../../core/dial.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import type { Connection } from '../../../core/network/connection.ts';
import { MAX_QUERY_BYTES } from '../../../core/network/query-buffer.ts';
import { SilencedWriter } from '../../../core/dispatch/silenced-writer.ts';
import type { Command } from '../../../core/dispatch/command.ts';
import { writeParts } from '../../../core/dispatch/effects.ts';
import { belongsInLog } from '../../persistence/aof/replayer.ts';
import { countedChunks } from '../counted-chunks.ts';
import { FlushedOffset } from './flushed-offset.ts';
import type { ReplicaParts } from './parts.ts';

const ACK_PERIOD_MS = 1000;
const NOT_APPLIED = 'A command could not be applied';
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

  private readonly client: Client;
  private readonly flushed: FlushedOffset;
  /** The bytes of a transaction whose EXEC has not come. */
  private readonly uncounted: ReplyWriter;
  private readonly lent = emptySlice();
  private lastAck = 0;
  private reportedFlushed: number | undefined = undefined;
  /** What a failed command has called for, once its unit has ended. */
  private verdict: 'resync' | 'stop' | undefined = undefined;

  constructor(
    socket: OpenSocket,
    private readonly parts: ReplicaParts,
  ) {
    this.uncounted = new ReplyWriter(countedChunks(parts, 'limited'));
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
    return this.parts.history.offset + this.uncounted.pending + this.connection.input.length;
  }

  acknowledge(): void {
    const { history, role, clock } = this.parts;
    if (!this.connection.isOpen) return;
    const applied = role.divergence?.offset ?? history.offset;
    const flushed = (this.reportedFlushed = this.flushed.value);
    const words = ['REPLCONF', 'ACK', applied];
    if (flushed !== undefined) words.push('FACK', Math.min(flushed, applied));
    this.client.output.array(words.length);
    writeParts(this.client.output, words);
    this.lastAck = clock.elapsed;
  }

  /** The cron's part. */
  tick(): void {
    const { clock, config, role } = this.parts;
    if (role.divergence !== undefined && config.values.replicaReadOnly) {
      this.drop(NOT_APPLIED);
    } else if (clock.elapsed - this.lastHeard > config.values.replTimeout * 1000) {
      this.drop('MASTER timeout: no data nor PING received');
    } else if (clock.elapsed - this.lastAck >= ACK_PERIOD_MS) this.acknowledge();
  }

  /** Its connection has closed. */
  release(): void {
    this.parts.persistence.aof.log.appender.onSynced.remove(this.onFlushed);
    this.parts.turn.background.remove(this.resume);
    this.client.output.clear();
    // A transaction that is running will finish, and must still enter the history.
    if (!this.client.running) this.uncounted.clear();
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
    parts.fidelity.beginApplying();
    try {
      while (at < end && connection.isOpen && !client.suspended) {
        const next = parser.parse(view, at, end);
        if (next === NEED_MORE) break;
        if (parser.count > 0) this.apply();
        if (this.verdict === 'stop') parts.lifecycle.stop();
        else if (this.verdict === 'resync') this.drop(NOT_APPLIED);
        else this.count(view, at, next - at);
        at = next;
      }
    } catch (error) {
      this.diverge('');
      if (!(error instanceof ProtocolError || error instanceof OutOfMemoryError)) throw error;
      this.drop(`The primary's stream cannot be read (${error.message})`);
    } finally {
      parts.fidelity.endApplying();
    }
    if (!connection.isOpen) this.uncounted.clear();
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
    const command = (client.command = commands.findLogged(args));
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
    if (client.queued !== undefined) return uncounted.raw(point(lent, view, start, length));
    while (uncounted.pending > 0) {
      const bytes = uncounted.segmentLength(0);
      history.append(point(lent, uncounted.segmentView(0), uncounted.segmentStart(0), bytes));
      uncounted.consume(bytes);
    }
    history.selectedDb = client.db.id;
    history.append(point(lent, view, start, length));
  }

  /** The history has not yet taken the running command, or any of its transaction. */
  private diverge(command: string): void {
    const { role, history } = this.parts;
    role.divergence ??= { offset: history.offset, command };
  }

  private reportFailure(text: string): void {
    const { log, config, counters } = this.parts;
    const { propagationErrorBehavior, replicaReadOnly } = config.values;
    const name = this.client.command?.name ?? this.client.args.excerpt(0, 64);
    counters.failedCommands++;
    log.warning(
      `== CRITICAL == The command '${name}' from the primary failed here, so the data may differ: ${log.userData(text)}`,
    );
    this.diverge(name);
    if (propagationErrorBehavior !== 'ignore' && replicaReadOnly) {
      log.warning(`Stopping, since propagation-error-behavior is ${propagationErrorBehavior}.`);
      this.verdict = 'stop';
    } else if (replicaReadOnly || !this.client.running || name === 'select') {
      // Otherwise its own clients' writes may be the cause, and a full sync would discard them all.
      this.verdict = 'resync';
    }
  }
}
