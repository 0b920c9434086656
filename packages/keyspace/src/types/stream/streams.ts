import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Disposal } from '../../memory/reclaimer.ts';
import type { Storage } from '../../storage.ts';
import type { ValueStore } from '../value-type.ts';
import { StreamCursor } from './cursor.ts';
import { Slots } from './slots.ts';
import { inSteps, Stream } from './stream.ts';

/** The streams of one heap. A handle is a block that holds the slot of its `Stream`. */
export class Streams implements ValueStore {
  /** For a walk that ends within one command. One that lasts longer needs `newCursor`. */
  readonly cursor: StreamCursor;

  private readonly scratch: StreamCursor;
  private readonly slots = new Slots<Stream>();

  constructor(private readonly storage: Storage) {
    this.cursor = this.newCursor();
    this.scratch = this.newCursor();
  }

  newCursor(): StreamCursor {
    return new StreamCursor(this.storage.heap);
  }

  create(): Ref {
    const { heap } = this.storage;
    const handle = heap.allocate(4);
    const slot = this.slots.add(new Stream(this.storage, this.scratch));
    heap.view(handle).setInt32(offsetOf(handle), slot, true);
    return handle;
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

  get(handle: Ref): Stream {
    return this.slots.get(this.slotOf(handle));
  }

  sizeOf(handle: Ref): number {
    return this.get(handle).length;
  }

  encodingOf(): string {
    return 'stream';
  }

  memoryOf(handle: Ref): number {
    return this.storage.heap.sizeOf(handle) + this.get(handle).bytes;
  }

  copy(handle: Ref): Ref {
    return this.build((stream) => stream.copyFrom(this.get(handle)));
  }

  /** An id does not fit in a cursor, so the stream keeps its own place. */
  defragment(handle: Ref): number {
    return this.get(handle).defragment() ? 1 : 0;
  }

  dispose(handle: Ref): Disposal {
    const stream = this.get(handle);
    this.slots.remove(this.slotOf(handle));
    this.storage.heap.free(handle);
    return inSteps(stream.dispose());
  }

  private slotOf(handle: Ref): number {
    return this.storage.heap.view(handle).getInt32(offsetOf(handle), true);
  }
}
