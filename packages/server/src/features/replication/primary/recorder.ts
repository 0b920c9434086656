import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import type { Client, ClientSlot } from '../../../core/dispatch/client.ts';
import { TO_REPLICAS } from '../../../core/dispatch/effects.ts';
import type { Pause } from '../../client-control/pause.ts';
import type { Parts } from '../directives.ts';
import type { History } from '../history.ts';
import type { Role } from '../role.ts';

const PING = '*1\r\n$4\r\nping\r\n';
const GETACK = '*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n';

/**
 * Writes a primary's effects into its history. Until the first replica comes there is no backlog,
 * nothing is attached, and a write pays nothing for replication.
 */
export class Recorder {
  /** Where each client's last write ends in the stream. */
  readonly lastWrites: ClientSlot<number>;

  private recording = false;
  /** Whose unit is ending. A unit's own command is the last of its calls to return. */
  private author: Client | undefined = undefined;

  constructor(
    private readonly parts: Parts<'effects' | 'dispatcher' | 'clients'>,
    private readonly history: History,
    private readonly role: Role,
    private readonly pause: Pause,
  ) {
    this.lastWrites = parts.clients.slot();
    role.onChange.add(() => this.update());
    role.onNewHistory.add(() => this.update());
  }

  /** Makes sure that there is a stream for a replica to take up. */
  start(): void {
    if (this.history.backlog === undefined) this.history.restart();
    this.update();
  }

  stop(): void {
    this.history.forget();
    this.update();
  }

  ping(): void {
    this.signal(PING);
  }

  askForAcknowledgements(): void {
    this.signal(GETACK);
  }

  /** A cluster's replica takes over at the offset that it was told, so that must stand still. */
  private signal(request: string): void {
    if (this.recording && !this.pause.has('cluster failover'))
      this.history.append(sliceOf(request));
  }

  private update(): void {
    const { effects, dispatcher } = this.parts;
    const wanted = this.role.primary === undefined && this.history.backlog !== undefined;
    if (wanted === this.recording) return;
    this.recording = wanted;
    if (wanted) {
      effects.attach(TO_REPLICAS, this.append);
      dispatcher.afterCall.add(this.afterCall);
      dispatcher.afterUnit.add(this.afterUnit);
    } else {
      effects.detach(TO_REPLICAS);
      dispatcher.afterCall.remove(this.afterCall);
      dispatcher.afterUnit.remove(this.afterUnit);
      this.author = undefined;
    }
  }

  private readonly append = (bytes: Slice): void => {
    this.history.append(bytes);
    if (this.author !== undefined) this.lastWrites.set(this.author, this.history.offset);
  };

  private readonly afterCall = (client: Client): void => {
    this.author = client;
  };

  private readonly afterUnit = (): void => {
    this.author = undefined;
  };
}
