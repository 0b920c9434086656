import type { Connection } from '../../core/network/connection.ts';
import type { Parts } from './directives.ts';

/** The objects of an idle connection on V8's heap. */
const CONNECTION_BYTES = 2048;
/** Room for the places of a few arguments is among those objects. */
const INLINE_BOUNDS_BYTES = 64;

/** What a connection holds beyond those objects, without what features or the store keep for it. */
function heldBy({ client, input, parser, replyBuffers }: Connection): number {
  const waiting = client.suspended ? client.args.view.byteLength + 8 * client.args.count : 0;
  const labels = client.name.length + client.libraryName.length + client.libraryVersion.length;
  const bounds = parser.bounds.byteLength - INLINE_BOUNDS_BYTES;
  const buffers =
    input.view.byteLength - input.borrowed + replyBuffers.bytes - replyBuffers.borrowed;
  return buffers + bounds + waiting + labels;
}

/** The bytes of the buffers in a part's fields. */
function bufferBytes(part: object): number {
  // `flat` is slow on long arrays, and every server that starts comes here.
  return ([] as unknown[])
    .concat(...(Object.values(part) as unknown[]))
    .reduce<number>((sum, field) => sum + (ArrayBuffer.isView(field) ? field.byteLength : 0), 0);
}

/**
 * `used_memory`, in two parts. `maxmemory` limits the data, the fixed buffers, and the ledger's
 * `limited`. Clients' own buffers are exempt, so that a slow reader cannot cause evictions.
 */
export class MemoryUsage {
  /** What the server takes with no data. */
  fixed = 0;
  /** The most that both parts together have been when it was measured. */
  peak = 0;
  /** When that was, in Unix milliseconds. */
  peakTime = 0;

  private readonly heap: { readonly used: number };
  /** Strings that only a client's input or output holds are its buffers, though on the heap. */
  private readonly strings: { readonly unownedBytes: number };

  constructor(
    private readonly parts: Parts<
      'keyspace' | 'network' | 'clients' | 'ledger' | 'effects' | 'clock'
    >,
  ) {
    this.heap = parts.keyspace.storage.heap;
    this.strings = parts.keyspace.values.blobs;
    const { clients, ledger } = parts;
    clients.onConnect.add(() => (ledger.limited += CONNECTION_BYTES));
    clients.onClose.add(() => (ledger.limited -= CONNECTION_BYTES));
    this.measure();
  }

  /** The part that `maxmemory` limits. */
  get limited(): number {
    return this.fixed + this.heap.used - this.strings.unownedBytes + this.parts.ledger.limited;
  }

  /** The other part. It visits every client. */
  get exempt(): number {
    let bytes = this.parts.ledger.exempt + this.parts.effects.bytes + this.strings.unownedBytes;
    for (const connection of this.parts.clients.connected.values()) bytes += heldBy(connection);
    return bytes;
  }

  /** The memory of the replicas, and of all other clients. */
  clientBytes(): { replicas: number; normal: number } {
    const bytes = { replicas: 0, normal: 0 };
    for (const connection of this.parts.clients.connected.values()) {
      const { role, queued } = connection.client;
      const own = CONNECTION_BYTES + heldBy(connection) + (queued?.bytes ?? 0);
      bytes[role === 'replica' ? 'replicas' : 'normal'] += own;
    }
    return bytes;
  }

  /** Brings `fixed` and `peak` up to date. The read buffer is made only for the first request. */
  measure(exempt: number = this.parts.ledger.exempt): void {
    const { reader, writer } = this.parts.network;
    this.fixed = bufferBytes(reader) + bufferBytes(writer);
    if (this.limited + exempt <= this.peak) return;
    this.peak = this.limited + exempt;
    this.peakTime = this.parts.clock.now;
  }
}
