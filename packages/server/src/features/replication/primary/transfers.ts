import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { randomId } from '../../../base/random-id.ts';
import type { SnapshotSink } from '../../persistence/snapshots.ts';
import type { Replica } from './replica.ts';
import type { Spool } from './spool.ts';

/** How far a snapshot may run ahead of a replica's output. */
const AHEAD_BYTES = 1024 * 1024;

/** One snapshot on its way to the replicas that share it. */
export interface Transfer {
  readonly sink: SnapshotSink;
  /** Where the stream stands for a replica that has been sent all of this. */
  readonly nextPhase: 'loading' | 'streaming';
  /** The walk has written its last byte. */
  end(): Promise<void>;
  /** Queues more for a replica, if there is any. Returns whether it now has everything. */
  supply(replica: Replica): boolean;
  discard(): void;
}

function asSlice(bytes: Uint8Array): Slice {
  return { view: new DataView(bytes.buffer), start: bytes.byteOffset, length: bytes.length };
}

/** `$EOF:<mark>`, the bytes as the walk makes them, and the mark. The slowest replica sets the pace. */
export class MarkedTransfer implements Transfer, SnapshotSink {
  readonly sink: SnapshotSink = this;
  readonly nextPhase = 'loading';

  private readonly mark = randomId();
  private ended = false;

  /** `isWriting` tells whether a command is running, rather than the walk. */
  constructor(
    private readonly takers: ReadonlySet<Replica>,
    private readonly isWriting: () => boolean,
  ) {
    for (const replica of takers) {
      replica.phase = 'sending';
      replica.sendText(`$EOF:${this.mark}\r\n`);
    }
  }

  get congested(): boolean {
    for (const { payload } of this.takers) if (payload.pending >= AHEAD_BYTES) return true;
    return false;
  }

  write(bytes: Uint8Array): void {
    const slice = asSlice(bytes);
    for (const replica of this.takers) replica.queue(slice, this.isWriting());
  }

  end(): Promise<void> {
    for (const replica of this.takers) replica.queue(sliceOf(this.mark), false);
    this.ended = true;
    return Promise.resolve();
  }

  supply(): boolean {
    return this.ended;
  }

  discard(): void {}
}

/** `$<length>` and the bytes, from a spool that each replica reads at its own pace. */
export class SizedTransfer implements Transfer {
  readonly nextPhase = 'streaming';

  private readonly positions = new Map<Replica, number>();

  constructor(
    private readonly takers: ReadonlySet<Replica>,
    readonly sink: Spool,
  ) {
    for (const replica of takers) replica.phase = 'spooling';
  }

  async end(): Promise<void> {
    await this.sink.finish();
    for (const replica of this.takers) {
      replica.phase = 'sending';
      replica.sendText(`$${this.sink.size}\r\n`);
      this.positions.set(replica, 0);
    }
  }

  supply(replica: Replica): boolean {
    let position = this.positions.get(replica);
    if (position === undefined || !replica.connection.isLive) return false;
    while (position < this.sink.size && replica.payload.pending < AHEAD_BYTES) {
      const bytes = this.sink.read(position);
      replica.queue(asSlice(bytes), false);
      position += bytes.length;
    }
    this.positions.set(replica, position);
    return position === this.sink.size;
  }

  discard(): void {
    this.sink.discard();
  }
}
