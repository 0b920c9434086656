import { ByteCutter } from './byte-cutter.ts';

/** Gives values as views of the chunk that they came in. Only one that spans chunks is copied. */
export class SharingCutter {
  private readonly copier = new ByteCutter();
  private lent: ArrayBufferLike | undefined = undefined;
  /** The last source that was found to lie in `lent`, and where. Asking a source is slow. */
  private source: Uint8Array | undefined = undefined;
  private offset = 0;

  lend(chunk: Uint8Array): void {
    this.lent = chunk.buffer;
  }

  cut(source: Uint8Array, start: number, end: number): Uint8Array {
    if (source !== this.source) {
      if (source.buffer !== this.lent) return this.copier.cut(source, start, end);
      this.source = source;
      this.offset = source.byteOffset;
    }
    return new Uint8Array(this.lent!, this.offset + start, end - start);
  }

  forget(): void {
    this.source = undefined;
    this.copier.forget();
  }
}
