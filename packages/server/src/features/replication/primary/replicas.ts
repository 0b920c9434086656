import type { Slice } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { Hooks } from '../../../base/hooks.ts';
import type { Parts } from '../directives.ts';
import type { History } from '../history.ts';
import { Replica, type Introduction, type ReplicaParts } from './replica.ts';

/** The connections that take this server's stream. */
export class Replicas {
  /** Oldest first. Replaced, never edited, so a replica may go while the list is being walked. */
  all: readonly Replica[] = [];
  readonly counts = { bytes: 0, full: 0, continued: 0, notContinued: 0 };
  readonly onAcknowledge = new Hooks<() => void>();
  readonly onLeave = new Hooks<(replica: Replica) => void>();
  /** When a replica last came to a server that had none, on the monotonic clock. */
  servingSince = 0;

  private readonly introductions = new WeakMap<Client, Introduction>();

  constructor(
    private readonly parts: ReplicaParts & Parts<'log' | 'stats'>,
    history: History,
  ) {
    history.onAppend.add(this.feed);
    parts.clients.onClose.add((client) => this.remove(client));
    // RESET would let replies into the stream.
    parts.clients.onReset.add((client) => this.of(client)?.connection.doom('sending RESET'));
    parts.stats.onReset.add(() =>
      Object.assign(this.counts, { bytes: 0, full: 0, continued: 0, notContinued: 0 }),
    );
  }

  of(client: Client): Replica | undefined {
    if (client.role !== 'replica') return undefined;
    return this.all.find(({ connection }) => connection.client === client);
  }

  introductionOf(client: Client): Introduction {
    const introduction = this.introductions.get(client) ?? {};
    this.introductions.set(client, introduction);
    return introduction;
  }

  /** Makes a client a replica. Its output is the stream from now on, so it gets no more replies. */
  add(client: Client, acknowledges: boolean): Replica {
    const connection = this.parts.clients.connected.get(client.id);
    if (connection === undefined || client.role !== 'normal') {
      throw new CommandError('ERR This connection cannot become a replica');
    }
    const wishes = { ...this.introductionOf(client) };
    const replica = new Replica(connection, wishes, acknowledges, this.parts, this.counts);
    client.role = 'replica';
    client.silence(Infinity);
    this.all = [...this.all, replica];
    if (this.all.length === 1) this.servingSince = this.parts.clock.elapsed;
    return replica;
  }

  acknowledge(replica: Replica, applied: number, flushed: number): void {
    if (!replica.isOnline) return;
    replica.applied = Math.max(replica.applied, applied);
    replica.flushed = Math.max(replica.flushed, flushed);
    replica.acknowledgedAt = this.parts.clock.elapsed;
    if (replica.phase === 'loading') replica.startStream();
    for (const listener of this.onAcknowledge.listeners) listener();
  }

  count(test: (replica: Replica) => boolean): number {
    let count = 0;
    for (const replica of this.all) if (replica.isOnline && test(replica)) count++;
    return count;
  }

  drop(replica: Replica, reason: string): void {
    this.parts.log.warning(`Disconnecting replica ${replica.name}: ${reason}.`);
    replica.connection.close();
  }

  private remove(client: Client): void {
    const replica = this.of(client);
    if (replica === undefined) return;
    this.all = this.all.filter((other) => other !== replica);
    replica.release();
    this.parts.log.notice(`Connection with replica ${replica.name} lost.`);
    for (const listener of this.onLeave.listeners) listener(replica);
  }

  private readonly feed = (bytes: Slice): void => {
    const { all } = this;
    for (let i = 0; i < all.length; i++) all[i].feed(bytes);
  };
}
