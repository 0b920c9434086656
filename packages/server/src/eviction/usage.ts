import type { CoreParts } from '../core.ts';

/** The bytes of the buffers in a part's fields. */
function bufferBytes(part: object): number {
  // `flat` is slow on long arrays, and every server that starts comes here.
  return ([] as unknown[])
    .concat(...(Object.values(part) as unknown[]))
    .reduce<number>((sum, field) => sum + (ArrayBuffer.isView(field) ? field.byteLength : 0), 0);
}

/**
 * The memory that `maxmemory` limits: the data, and the buffers through which all requests pass.
 * Clients' own buffers are left out, so that a slow reader cannot cause evictions. So is V8's heap,
 * which an embedded server shares with its host.
 */
export class MemoryUsage {
  /** What the server takes with no data. */
  fixed = 0;
  /** The most that `used` has been when it was measured. */
  peak = 0;

  private readonly heap: { readonly used: number };

  constructor(private readonly parts: CoreParts<'keyspace' | 'network' | 'clients' | 'ledger'>) {
    this.heap = parts.keyspace.storage.heap;
    this.measure();
  }

  get used(): number {
    return this.fixed + this.heap.used + this.parts.ledger.limited;
  }

  /** The buffered input and unsent output of the replicas, and of all other clients. */
  clientBytes(): { replicas: number; normal: number } {
    const bytes = { replicas: 0, normal: 0 };
    for (const { client, input } of this.parts.clients.connected.values()) {
      const own = input.view.byteLength + client.reply.pending + (client.transaction?.bytes ?? 0);
      bytes[client.role === 'replica' ? 'replicas' : 'normal'] += own;
    }
    return bytes;
  }

  /** Brings `fixed` and `peak` up to date. The read buffer is made only for the first request. */
  measure(): void {
    const { reader, writer } = this.parts.network;
    this.fixed = bufferBytes(reader) + bufferBytes(writer);
    this.peak = Math.max(this.peak, this.used);
  }
}
