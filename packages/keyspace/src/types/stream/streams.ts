import type { Ref } from '../../memory/address.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { StoredType } from '../../type-registry.ts';
import type { ValueStore } from '../../value-type.ts';
import { StreamCursor } from './cursor.ts';
import { Idempotence } from './idempotence.ts';
import { inSteps } from './record.ts';
import { Stream } from './stream.ts';
import { Tally } from './tally.ts';

/** The streams of one heap. A handle is the block that `stream.ts` draws. */
export class Streams implements ValueStore {
  /** For a walk that ends within one command. One that lasts longer needs `newCursor`. */
  readonly cursor: StreamCursor;
  readonly tally = new Tally();

  private sweeper: Idempotence | undefined = undefined;
  private readonly scratch: StreamCursor;
  private readonly lent: Stream;
  /** For this class's own short looks, which may come while a command holds `lent`. */
  private readonly own: Stream;

  constructor(readonly storage: Storage) {
    this.cursor = this.newCursor();
    this.scratch = this.newCursor();
    this.lent = new Stream(storage, this.scratch, this.tally);
    this.own = new Stream(storage, this.scratch, this.tally);
  }

  newCursor(): StreamCursor {
    return new StreamCursor(this.storage.heap);
  }

  create(): Ref {
    return this.own.create().ref;
  }

  /** A new stream that `fill` has written to. If that throws, nothing is left behind. */
  build(fill: (stream: Stream) => void): Ref {
    const handle = this.create();
    try {
      fill(this.get(handle));
    } catch (error) {
      this.storage.reclaimer.begin(this.dispose(handle));
      throw error;
    }
    return handle;
  }

  /** A window of the caller's own. It holds until the stream is freed or defragmented. */
  get(handle: Ref): Stream {
    return new Stream(this.storage, this.scratch, this.tally).open(handle);
  }

  /** `get` for commands, which makes no object: each call moves the same window. */
  lend(handle: Ref): Stream {
    return this.lent.open(handle);
  }

  /** One step of `Idempotence.sweep`. No snapshot may be reading. */
  sweep(now: number): boolean {
    return (this.sweeper ??= new Idempotence(this.storage.heap, this.tally)).sweep(now);
  }

  sizeOf(handle: Ref): number {
    return this.own.open(handle).length;
  }

  hasMorePartsThan(handle: Ref, limit: number): boolean {
    const { length, groups, idempotence } = this.own.open(handle);
    let parts = length + groups.size + (idempotence?.tracked ?? 0);
    for (let rank = 0; rank < groups.size && parts <= limit; rank++) {
      const { pending, consumers } = groups.at(rank);
      parts += pending.size + consumers.size;
    }
    return parts > limit;
  }

  encodingOf(): string {
    return 'stream';
  }

  memoryOf(handle: Ref): number {
    return this.own.open(handle).bytes;
  }

  copy(handle: Ref): Ref {
    return this.build((stream) => stream.copyFrom(this.get(handle)));
  }

  /** An id does not fit in a cursor, so the stream keeps its own place. */
  defragment(handle: Ref, cursor: number): number {
    return this.own.open(handle).defragment(cursor === 0) ? 1 : 0;
  }

  dispose(handle: Ref): Disposal {
    return inSteps(this.get(handle).dispose());
  }
}

export const STORED_STREAM: StoredType<Streams> = {
  name: 'stream',
  createStore: (storage) => new Streams(storage),
};
