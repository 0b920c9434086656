import { ReplyWriter, type ChunkSource } from '@tiny-redis/resp/internal';
import { allocateBuffer } from '../chunk-pool.ts';
import { MAX_OUTPUT_BYTES } from '../../config/output-limits.ts';

const NO_CHUNKS: ChunkSource = { take: allocateBuffer, give: () => {} };

/**
 * Stands in for a client's writer under CLIENT REPLY OFF or SKIP. What is written to it is dropped.
 * What is read from it is the real output, which earlier replies and later pushes are still in.
 */
export class SilencedWriter extends ReplyWriter {
  /** Bytes dropped since the request began. */
  dropped = 0;

  /** `onExcess` may throw, to end a reply that no output limit would otherwise stop. */
  constructor(
    private readonly output: ReplyWriter,
    private readonly onExcess: () => void,
  ) {
    super(NO_CHUNKS);
    this.protocol = output.protocol;
  }

  override get pending(): number {
    return this.output.pending;
  }

  override get segmentCount(): number {
    return this.output.segmentCount;
  }

  override segmentView(index: number): DataView {
    return this.output.segmentView(index);
  }

  override segmentStart(index: number): number {
    return this.output.segmentStart(index);
  }

  override segmentLength(index: number): number {
    return this.output.segmentLength(index);
  }

  override consume(bytes: number): void {
    this.output.consume(bytes);
  }

  override truncate(pending: number): void {
    this.output.truncate(pending);
  }

  override defer(): number {
    return 0;
  }

  protected override resolve(): void {}

  protected override reserve(bytes: number): void {
    if (this.view.byteLength < bytes) this.view = allocateBuffer(bytes);
    this.at = 0;
    this.drop(bytes);
  }

  protected override appendBytes(_source: DataView, _start: number, length: number): void {
    this.drop(length);
  }

  protected override appendText(text: string): void {
    this.drop(text.length);
  }

  private drop(bytes: number): void {
    this.dropped += bytes;
    if (this.dropped > MAX_OUTPUT_BYTES) this.onExcess();
  }
}
