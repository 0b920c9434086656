import { reasonOf } from '../../../base/reason.ts';
import type { OpenSocket } from '../../../core/dial.ts';
import type { Address } from '../role.ts';
import { beginAttempt, type Attempt, type AttemptOwner } from './attempt.ts';
import type { Agreement, Introduction } from './handshake.ts';
import type { ReplicaParts } from './parts.ts';
import { diskForbids, PrimaryLink } from './primary-link.ts';
import { Retries } from './retries.ts';
import type { Transfer } from './transfer.ts';

const UNBLOCKED =
  'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)';

export interface Failover {
  /** Hears once whether the new primary has accepted its role. */
  onAnswer(error?: string): void;
}

/** Keeps a link to the primary that the role names, for as long as it names one. */
export class Follower implements AttemptOwner {
  attempt: Attempt | undefined = undefined;
  link: PrimaryLink | undefined = undefined;
  /** When the link was lost, in monotonic milliseconds, if there has been one. */
  downSince: number | undefined = undefined;
  /** When the link came up, in monotonic milliseconds. */
  upSince = 0;
  /** Calls to the present primary: since the link was last lost, and in all. */
  readonly attempts = { current: 0, total: 0 };
  /** The length of the outages that have ended, in milliseconds. */
  downMs = 0;
  /** No attempt starts before this, in monotonic milliseconds. */
  retryAt = 0;

  private failover: Failover | undefined = undefined;
  private retries = new Retries();
  /** When the last full sync ended. */
  private syncedAt = 0;
  private announcedPort = 0;

  /** `onState` is called when the primary or the state of the link has changed. */
  constructor(
    private readonly parts: ReplicaParts,
    private readonly onState: () => void,
  ) {
    parts.cron.add({ name: 'primary link', run: () => this.tick() });
    parts.lifecycle.onStop.add(() => this.attempt?.cancel());
    parts.clients.onClose.add((client) => {
      if (client === this.link?.connection.client) this.loseLink(this.link);
    });
  }

  /** As ROLE shows it. */
  get state(): string {
    return this.link ? 'connected' : (this.attempt?.state ?? 'connect');
  }

  /** Milliseconds since the primary's last word, or since the link was lost. Without end before a link. */
  get silence(): number {
    return this.parts.clock.elapsed - (this.link?.lastHeard ?? this.downSince ?? -Infinity);
  }

  follow(address: Address, failover?: Failover): void {
    const { waits, log } = this.parts;
    this.disconnect();
    this.failover = failover;
    // What they wait for would be a write, or word from replicas of a stream that ends here.
    for (const client of waits.clients) {
      waits.finish(client, UNBLOCKED);
      client.link?.closeAfterReply();
    }
    log.notice(`Following the primary at ${address.host}:${address.port}`);
    this.setPrimary(address);
    this.connectIfDue();
  }

  promote(): void {
    const { role, history, log } = this.parts;
    if (role.primary === undefined) return;
    this.disconnect();
    // Others may have what this server could not apply, so none of them can continue from here.
    if (role.divergence === undefined) history.branch();
    else history.rename();
    role.divergence = undefined;
    log.notice('MASTER MODE enabled');
    this.setPrimary(undefined);
    this.announceHistory();
  }

  /** Changes the role alone. At the start that is enough, and the cron makes the link. */
  setPrimary(address: Address | undefined): void {
    const { role, config } = this.parts;
    role.primary = address;
    // CONFIG SET may not change it, but CONFIG GET and REWRITE must show it.
    Object.assign(config.values, { replicaof: address ? [address.host, `${address.port}`] : [] });
    this.onState();
    for (const listener of role.onChange.listeners) listener();
  }

  /** Follows a change of `network.unreachable` at once: drops the link, or calls again. */
  checkReach(): void {
    const { network, role } = this.parts;
    if (role.primary === undefined) return;
    this.retryAt = 0;
    if (!network.unreachable?.(role.primary.port)) return this.connectIfDue();
    this.attempt?.cancel();
    this.attempt = undefined;
    this.link?.connection.close();
  }

  acknowledge(): void {
    this.link?.acknowledge();
  }

  introduce(): Introduction {
    const { config, history, role } = this.parts;
    const { id, offset, backlog } = history;
    const failover = this.failover !== undefined;
    const resumable = failover || (backlog !== undefined && role.divergence === undefined);
    this.announcedPort = this.ownPort;
    return {
      settings: config.values,
      port: this.announcedPort,
      position: resumable ? { id, offset } : undefined,
      failover,
    };
  }

  onAgreement(): void {
    this.answerFailover();
  }

  onSynced(agreement: Agreement, transfer: Transfer | undefined): void {
    const { history, log, persistence, dispatcher, role, clock } = this.parts;
    if (agreement.kind === 'partial') {
      log.notice('Successful partial resynchronization with master.');
      for (const listener of role.onSynced.listeners) listener(agreement.kind);
      if (agreement.id === undefined || agreement.id === history.id) return;
      history.branch(agreement.id);
      return this.announceHistory();
    }
    if (transfer === undefined) throw new Error('A full sync has no payload');
    transfer.install();
    role.divergence = undefined;
    this.parts.fidelity.reset();
    this.syncedAt = clock.elapsed;
    history.restart(agreement.position.id, agreement.position.offset);
    history.selectedDb = transfer.streamDb;
    this.announceHistory();
    persistence.aof.log.startOver();
    if (persistence.saver.hasRules) persistence.saver.scheduled = true;
    log.notice(`MASTER <-> REPLICA sync: Finished with success, ${transfer.keys} keys`);
    for (const listener of role.onSynced.listeners) listener(agreement.kind);
    dispatcher.endUnit();
  }

  onStream(socket: OpenSocket, rest: Buffer): void {
    this.attempt = undefined;
    try {
      this.link = new PrimaryLink(socket, this.parts);
    } catch (error) {
      socket.network.sockets.close(socket.fd);
      return this.onFailure(reasonOf(error));
    }
    const { connection } = this.link;
    this.upSince = this.parts.clock.elapsed;
    this.downMs += this.upSince - (this.downSince ?? this.upSince);
    this.retries.onLinked();
    this.parts.role.linked = true;
    this.onState();
    // After a payload that ends in a mark, the primary holds its stream until it hears this.
    this.link.acknowledge();
    connection.input.append(new DataView(rest.buffer), rest.byteOffset, rest.length);
    connection.resume();
  }

  onFailure(reason: string): void {
    const { clock, log, lifecycle } = this.parts;
    const costSnapshot = this.attempt?.state === 'sync';
    this.attempt = undefined;
    if (lifecycle.stopped) return;
    const pause = this.retries.afterFailure(costSnapshot);
    this.retryAt = clock.elapsed + pause;
    log.warning(`Cannot sync with the primary, and will try again in ${pause} ms: ${reason}`);
    this.answerFailover(reason);
  }

  private get ownPort(): number {
    const { config, listeners, tls } = this.parts;
    const { replicaAnnouncePort, tlsReplication } = config.values;
    return (
      replicaAnnouncePort || (tlsReplication && listeners.portOf(tls.portKind)) || listeners.port
    );
  }

  private tick(): void {
    this.parts.clock.measure();
    // Only a handshake can tell the primary, whose FAILOVER and Sentinels would use the old port.
    if (this.ownPort !== this.announcedPort) this.link?.connection.close();
    this.link?.tick();
    this.attempt?.tick();
    this.connectIfDue();
  }

  private connectIfDue(): void {
    const { role, clock, persistence } = this.parts;
    if (role.primary === undefined || this.link || this.attempt) return;
    if (clock.elapsed < this.retryAt || persistence.loading.incomplete) return;
    if (this.failover === undefined && diskForbids(this.parts)) return;
    this.attempts.current++;
    this.attempts.total++;
    this.attempt = beginAttempt(role.primary, this, this.parts);
  }

  private loseLink(link: PrimaryLink): void {
    const { role, clock, log, lifecycle } = this.parts;
    link.release();
    this.link = undefined;
    this.downSince = clock.elapsed;
    this.attempts.current = 0;
    role.linked = false;
    if (!lifecycle.stopped) log.notice('Connection with master lost.');
    if (role.divergence !== undefined && !lifecycle.stopped) {
      const pause = this.retries.afterDivergence(clock.elapsed - this.syncedAt);
      this.retryAt = clock.elapsed + pause;
      log.warning(
        `The data differs from the primary's, and needs a full sync: due in ${pause} ms.`,
      );
    }
    this.onState();
  }

  private disconnect(): void {
    this.attempt?.cancel();
    this.link?.connection.close();
    this.attempt = this.failover = this.downSince = undefined;
    this.retries = new Retries();
    this.retryAt = this.downMs = this.attempts.current = this.attempts.total = 0;
  }

  private announceHistory(): void {
    for (const listener of this.parts.role.onNewHistory.listeners) listener();
  }

  private answerFailover(error?: string): void {
    const { failover } = this;
    this.failover = undefined;
    failover?.onAnswer(error);
  }
}
