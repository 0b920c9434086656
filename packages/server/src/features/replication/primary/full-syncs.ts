import { reasonOf } from '../../../base/reason.ts';
import { TO_REPLICAS } from '../../../core/dispatch/effects.ts';
import type { Persistence } from '../../persistence/index.ts';
import type { Parts } from '../directives.ts';
import type { Fidelity } from '../fidelity.ts';
import type { History } from '../history.ts';
import { positionFields } from '../resumption.ts';
import type { Role } from '../role.ts';
import type { Replica } from './replica.ts';
import type { Replicas } from './replicas.ts';
import { createSpool } from './spool.ts';
import { MarkedTransfer, SizedTransfer, type Transfer } from './transfers.ts';

type SyncParts = Parts<
  'clock' | 'config' | 'dispatcher' | 'effects' | 'ledger' | 'lifecycle' | 'log' | 'loop' | 'turn'
> & {
  readonly persistence: Pick<Persistence, 'snapshots' | 'loading'>;
  readonly history: History;
  readonly role: Role;
  readonly fidelity: Fidelity;
  readonly replicas: Replicas;
};

/** Gives waiting replicas a snapshot, and then hands them over to the stream. */
export class FullSyncs {
  /** Each transfer, with the replicas that have yet to be sent all of it. */
  private readonly running = new Map<Transfer, Set<Replica>>();
  /** The transfer whose walk is running. */
  private walking: Transfer | undefined = undefined;

  constructor(private readonly parts: SyncParts) {
    parts.replicas.onLeave.add((replica) => this.release(replica));
    parts.lifecycle.onStop.add(() => {
      parts.turn.afterRun.remove(this.work);
      for (const transfer of this.running.keys()) this.close(transfer);
    });
  }

  /** A replica has begun to wait. */
  request(): void {
    this.parts.replicas.counts.full++;
    this.parts.turn.afterRun.add(this.work);
  }

  /** It runs after the turn's writes to sockets, which are what makes room for more. */
  private readonly work = (): void => {
    const { replicas, turn } = this.parts;
    const waiting = replicas.all.filter(({ phase }) => phase === 'waiting');
    if (waiting.length === 0 && this.running.size === 0) return turn.afterRun.remove(this.work);
    this.startIfDue(waiting);
    for (const [transfer, takers] of this.running) {
      try {
        for (const replica of takers) this.advance(transfer, replica);
      } catch (error) {
        this.fail(takers, error);
      }
    }
  };

  private isDiskless({ wishes }: Replica): boolean {
    return this.parts.config.values.replDisklessSync && wishes.readsToMark === true;
  }

  private startIfDue(waiting: readonly Replica[]): void {
    const { clock, config, persistence, role } = this.parts;
    if (persistence.snapshots.purpose !== undefined || persistence.loading.incomplete) return;
    if (role.isStale) return;
    const { replDisklessSyncDelay: delay, replDisklessSyncMaxReplicas: enough } = config.values;
    const isFull = enough > 0 && waiting.length >= enough;
    const first = waiting.find(
      (each) => !this.isDiskless(each) || isFull || clock.elapsed - each.arrivedAt >= delay * 1000,
    );
    if (first === undefined) return;
    const { functionsOnly = false } = first.wishes;
    const takers = new Set(waiting.filter((each) => !each.wishes.functionsOnly === !functionsOnly));
    try {
      this.start(takers, functionsOnly);
    } catch (error) {
      this.fail(takers, error);
    }
  }

  private start(takers: Set<Replica>, functionsOnly: boolean): void {
    const { config, dispatcher, effects, history, ledger, log, loop, persistence } = this.parts;
    const { fidelity } = this.parts;
    const diskless = [...takers].every((each) => this.isDiskless(each));
    const spool = diskless ? undefined : createSpool(config.values.dir, ledger, this.wake);
    effects.restart(TO_REPLICAS);
    for (const replica of takers) {
      if (replica.acknowledges) replica.sendText(`+FULLRESYNC ${history.id} ${history.offset}\r\n`);
    }
    const transfer: Transfer = spool
      ? new SizedTransfer(takers, spool)
      : new MarkedTransfer(takers, () => dispatcher.current !== undefined);
    this.running.set(transfer, takers);
    log.notice(`Starting a snapshot for SYNC with target: ${spool ? 'disk' : 'replicas sockets'}`);
    persistence.snapshots.start({
      purpose: 'sync',
      sink: transfer.sink,
      functionsOnly,
      // The payload may be kept as a file, and a server started from that.
      aux:
        !functionsOnly && fidelity.holds
          ? positionFields(history)
          : { 'repl-stream-db': history.selectedDb },
      onEnd: (error) => {
        this.walking = undefined;
        if (error !== undefined) return this.fail(takers, error);
        transfer.end().then(this.wake, (failure: unknown) => this.fail(takers, failure));
      },
    });
    this.walking = transfer;
    loop.wake();
  }

  private advance(transfer: Transfer, replica: Replica): void {
    const { clock, log } = this.parts;
    const complete = transfer.supply(replica);
    if (replica.advance()) this.wake();
    if (!complete || replica.payload.pending > 0 || !replica.connection.isOpen) return;
    this.release(replica);
    if (replica.wishes.snapshotOnly) return replica.connection.closeAfterReply();
    log.notice(`Synchronization with replica ${replica.name} succeeded`);
    replica.acknowledgedAt = clock.elapsed;
    if (transfer.nextPhase === 'streaming') replica.startStream();
    else replica.phase = transfer.nextPhase;
  }

  private release(replica: Replica): void {
    for (const [transfer, takers] of this.running) {
      if (!takers.delete(replica)) continue;
      if (takers.size === 0) this.close(transfer);
      // It may be the one that the walk was waiting for.
      this.wake();
    }
  }

  private close(transfer: Transfer): void {
    if (transfer === this.walking) {
      this.parts.persistence.snapshots.cancel();
      this.walking = undefined;
    }
    this.running.get(transfer)?.clear();
    this.running.delete(transfer);
    transfer.discard();
  }

  private fail(takers: ReadonlySet<Replica>, error: unknown): void {
    for (const replica of [...takers]) {
      this.parts.replicas.drop(replica, `its snapshot failed (${reasonOf(error)})`);
    }
  }

  private readonly wake = (): void => {
    if (!this.parts.lifecycle.stopped) this.parts.loop.wake();
  };
}
