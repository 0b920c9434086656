const BATCH_BYTES = 256 * 1024;
const LENGTH_BYTES = 4;

/**
 * The libraries of a full sync, which wait off V8's heap for the rest of it. They are byte strings.
 *
 *   batch: | length: u32 | source | ...
 */
export class HeldSources implements Iterable<string> {
  private readonly batches: { readonly bytes: Buffer; end: number }[] = [];

  add(source: string): void {
    const size = LENGTH_BYTES + source.length;
    let batch = this.batches.at(-1);
    if (batch === undefined || batch.end + size > batch.bytes.length) {
      batch = { bytes: Buffer.alloc(Math.max(size, BATCH_BYTES)), end: 0 };
      this.batches.push(batch);
    }
    batch.bytes.write(source, batch.bytes.writeUInt32LE(source.length, batch.end), 'latin1');
    batch.end += size;
  }

  *[Symbol.iterator](): Generator<string, void> {
    for (const { bytes, end } of this.batches) {
      for (let at = 0; at < end;) {
        const start = at + LENGTH_BYTES;
        at = start + bytes.readUInt32LE(at);
        yield bytes.toString('latin1', start, at);
      }
    }
  }
}
